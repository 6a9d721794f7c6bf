import { connectProducer, sendInChunks } from '@wiki-edits/kafka';
import { expect, it } from 'vitest';
import { totalOf } from '../support/counters.js';
import {
  consume,
  createTopic,
  describeOnKafka,
  edit,
  kafka,
  pipeline,
  produceGzipped,
  windowStart,
} from '../support/kafka.js';
import { complaints } from '../support/processes.js';

const T = windowStart(Date.now() - 3_600_000, 5_000);

async function expectUndisturbed(aggregator) {
  expect(await totalOf(aggregator, 'takeovers')).toBe(1);
  expect(complaints(aggregator)).toEqual([]);
}

describeOnKafka('a great deal at once', () => {
  it('200,000 users in one window', async () => {
    const { edits, results, aggregate } = pipeline({ PARTITIONS: '1' });
    await createTopic(edits, 1);
    const users = Array.from({ length: 200_000 }, (_, n) => edit(`u${n}`, n, T));
    await kafka(async (client) => sendInChunks(await connectProducer(client, {}), edits, users));

    const aggregator = await aggregate();
    await expect.poll(() => totalOf(aggregator, 'results')).toBe(200_000);
    await expectUndisturbed(aggregator);
    const published = await consume(results).complete();
    const isRight = ({ value, timeMs }, n) => value === `(u${n},${n})` && timeMs === T + 4_999;
    expect([published.length, published.every(isRight)]).toEqual([200_000, true]);
  });

  it('one batch of 150,000 records', async () => {
    const { edits, results, aggregate } = pipeline({ PARTITIONS: '1' });
    await createTopic(edits, 1);
    await produceGzipped(edits, Array(150_000).fill(edit('a', 2, T)));

    const aggregator = await aggregate();
    await expect.poll(() => totalOf(aggregator, 'edits')).toBe(150_000);
    await expectUndisturbed(aggregator);
    expect(await consume(results).complete()).toMatchObject([{ value: '(a,300000)' }]);
  });
});
