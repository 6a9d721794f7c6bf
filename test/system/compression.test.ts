import { expect, it } from 'vitest';
import { RecordBatch } from '../../libs/kafka/src/wire/record-batches.js';
import {
  consume,
  createTopic,
  describeOnKafka,
  pipeline,
  startKafkaTool,
  withLeader,
} from '../support/kafka.js';
import { rawFetch } from '../../libs/kafka/src/wire/raw-fetch.js';

const ATTRIBUTES_LOW_BYTE = 22;

describeOnKafka('input that the Java client compressed', () => {
  it.each([
    ['gzip', 1],
    ['snappy', 2],
    ['lz4', 3],
    ['zstd', 4],
  ])('is read with %s', async (codec, number) => {
    const { edits, results, aggregate } = pipeline({ PARTITIONS: '1', WINDOW: '200ms' });
    await createTopic(edits, 1);
    // Batches this large have several of the codec's blocks.
    const java = startKafkaTool('org.apache.kafka.tools.ConsoleProducer', [
      ...['--topic', edits, '--compression-codec', codec, '--batch-size', '500000'],
    ]);
    const line = (n) => `${JSON.stringify({ user: 'ワ', byteDiff: n, title: `Page ${n ** 3}` })}\n`;
    java.child.stdin.end(Array.from({ length: 5_000 }, (_, n) => line(n)).join(''));
    expect(await java.closed).toBe(0);
    const [{ batches }] = await withLeader(edits, (leader) =>
      rawFetch(leader, { topic: edits, positions: [{ partition: 0, offset: 0 }], maxWaitMs: 0 }),
    );
    const codecs = [...RecordBatch.allIn(batches)].map((b) => b.bytes[ATTRIBUTES_LOW_BYTE] & 7);
    expect(new Set(codecs)).toEqual(new Set([number]));

    const aggregator = await aggregate();
    await expect.poll(() => aggregator.metric('wiki_aggregator_edits_total')).toBe(5_000);
    const sums = (await consume(results).complete()).map(({ value }) => +value.slice(3, -1));
    expect(sums.reduce((total, sum) => total + sum)).toBe((5_000 * 4_999) / 2);
  });
});
