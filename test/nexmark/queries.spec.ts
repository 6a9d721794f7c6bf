import { readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { runJob } from 'wiki-edits';
import { generateEvents, generateLabels } from '../../apps/nexmark/src/generator.js';
import { comparable, QUERY_NAMES, recompute } from './recompute.js';

// Both inputs cross midnight, which ends a window of q17.
const startMs = Date.parse('2024-01-01T23:59:58Z');
const labels = generateLabels().filter((_, n) => n % 7 !== 0);

/** `runJob` refuses a record of a topic that the job does not read. The other queries read `bid`. */
const TOPICS = {
  q3: ['person', 'auction'],
  q4: ['auction', 'bid'],
  q6: ['auction', 'bid'],
  q8: ['person', 'auction'],
  q9: ['auction', 'bid'],
  q13: ['label', 'bid'],
  q20: ['auction', 'bid'],
};

it('has a recomputation for every query', () => {
  const files = readdirSync('apps/nexmark/src/queries').filter((file) => /^q\d/.test(file));
  expect(files.sort()).toEqual(QUERY_NAMES.map((query) => `${query}.ts`).sort());
});

describe.each([
  // Sessions end, and bids come after their auction has expired or left the join.
  { input: 'sparse', events: 6_000, rate: 50, seed: 1 },
  // Many events share a millisecond.
  { input: 'dense', events: 5_000, rate: 2_000, seed: 2 },
])('on $input input', (options) => {
  const events = [...generateEvents({ ...options, startMs })];
  const records = [
    ...labels.map((row) => ({ ...row, topic: 'label', timeMs: startMs })),
    ...events,
  ];

  it.each(QUERY_NAMES)('%s equals its recomputation', async (query) => {
    const { default: jobFor } = await import(`../../apps/nexmark/src/queries/${query}.ts`);
    const job = jobFor({ resultTopic: 'results' });
    const topics = TOPICS[query] ?? ['bid'];
    const { results, deadLetters, late } = runJob(
      job,
      records.filter(({ topic }) => topics.includes(topic)),
    );

    expect({ deadLetters, late }).toEqual({ deadLetters: [], late: [] });
    expect(results.length).toBeGreaterThan(0);
    expect(comparable(results.map(({ value }) => JSON.parse(value)))).toEqual(
      comparable(recompute(query, events, labels)),
    );
  });
});
