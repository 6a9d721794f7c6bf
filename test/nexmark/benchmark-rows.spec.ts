import { describe, expect, it } from 'vitest';
import { generateEvents } from '../../apps/nexmark/src/generator.js';
import { Digest, NexmarkRows } from '../bench/side-by-side/nexmark-rows.js';
import { recompute } from './recompute.js';

function digestOf(rows) {
  const digest = new Digest();
  for (const row of rows) digest.add(row);
  return `${digest}`;
}

describe("the benchmark's check of Nexmark", () => {
  const events = [...generateEvents({ events: 5_000, rate: 50, startMs: 1_700_000_000_000 })];
  const rows = new NexmarkRows();
  for (const { topic, value } of events) rows[topic](value);

  it.each(Object.entries(rows.digests()))('wants the recomputed rows of %s', (query, digest) => {
    expect(digest.count).toBeGreaterThan(0);
    expect(`${digest}`).toBe(digestOf(recompute(query, events, [])));
  });

  it('ignores order, and notices values that have changed places', () => {
    const row = (a, b) => ({ a, b });
    const wanted = digestOf([row(1, 2), row(3, 4)]);
    expect(digestOf([{ b: 4, a: 3 }, row(1, 2)])).toBe(wanted);
    expect(digestOf([row(1, 4), row(3, 2)])).not.toBe(wanted);
    expect(digestOf([row(1, 2), row('3', 4)])).not.toBe(wanted);
  });
});
