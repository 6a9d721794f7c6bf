import process from 'node:process';
import { connectProducer, sendInChunks } from '@wiki-edits/kafka';
import { expect, it } from 'vitest';
import { broker, createTopic, edit, kafka, pipeline } from '../support/kafka.js';
import { seeded } from '../support/random.js';
import { machine, peakMegabytes } from '../support/report.js';

/** About a day of English Wikipedia. */
const USUAL_EDITS = Number(process.env.BENCH_EDITS ?? 250_000);
const EDITS_A_SECOND = 3;

function* backlog(count) {
  const random = seeded(count);
  const firstMs = Date.now() - 60_000 - (count / EDITS_A_SECOND) * 1_000;
  for (let n = 0; n < count; n++) {
    const timeMs = Math.floor(firstMs + (n / EDITS_A_SECOND) * 1_000);
    const more = { id: `wiki.example:${n}`, title: `Page ${n}`, summary: 'x'.repeat(200) };
    yield edit(`user${random.below(count)}`, random.below(2_001) - 1_000, timeMs, more);
  }
}

// It fails on a wrong count only. The figures are for people to judge.
it.each([USUAL_EDITS, 10 * USUAL_EDITS])(
  "measures an aggregator's memory over a backlog of %i edits",
  { timeout: 1_800_000 },
  async (count) => {
    expect(broker, 'the benchmark needs Java and Maven').toBeDefined();
    const { edits, aggregate } = pipeline();
    await createTopic(edits, 6, { 'retention.ms': '-1' });
    await kafka(async (client) =>
      sendInChunks(await connectProducer(client, {}), edits, backlog(count)),
    );

    const aggregator = await aggregate();
    const counted = () => aggregator.metric('wiki_aggregator_edits_total');
    await expect.poll(counted, { timeout: 1_500_000, interval: 500 }).toBe(count);
    const peak = await peakMegabytes(aggregator);
    process.stdout.write(`\n${count} edits: ${peak} MB resident at most; ${machine}\n`);
  },
);
