import { setTimeout as sleep } from 'node:timers/promises';
import { KafkaLog } from '@wiki-edits/kafka';
import kafkajs from 'kafkajs';
import { expect, it } from 'vitest';
import { totalOf } from '../support/counters.js';
import { jobFile } from '../support/job-file.js';
import {
  admin,
  consume,
  createTopic,
  describeOnKafka,
  edit,
  kafka,
  pipeline,
  produce,
  windowStart,
} from '../support/kafka.js';
import { complaints, start } from '../support/processes.js';

const T = windowStart(Date.now() - 3_600_000, 1_000);
const SETTINGS = { WINDOW: '200ms', PARTITIONS: '2', STALL_TIMEOUT: '4s' };
const at = (partition, timeMs = Date.now()) => ({
  ...edit(['a', 'd'][partition], 1, timeMs),
  partition,
});

async function stallsOf(aggregator) {
  const { text } = await aggregator.get('/metrics');
  const series = text.matchAll(
    /^wiki_aggregator_stalled_seconds\{.*partition="(.*)",reason="(.+)"/gm,
  );
  return Object.fromEntries(Array.from(series, ([, partition, reason]) => [partition, reason]));
}

describeOnKafka('a partition that makes no progress', () => {
  it('is named with its error everywhere, stops no other, and recovers by itself', async () => {
    const { edits, results, dlq, aggregate } = pipeline(SETTINGS);
    await createTopic(dlq, 1, { 'cleanup.policy': 'compact' });
    const aggregator = await aggregate();
    expect(complaints(aggregator)).toEqual([
      expect.stringContaining(`The topic ${dlq} has cleanup.policy=compact`),
    ]);
    await produce(edits, [{ partition: 0, value: 'junk with no key' }, at(0)]);

    const cause = new RegExp(`the topic ${dlq} refuses a record: with cleanup.policy=compact`);
    const report = new RegExp(
      `No progress for \\d+ s in partition 0 of ${edits}: .*${cause.source}`,
    );
    await aggregator.says('is retried separately');
    expect(await aggregator.get('/readyz')).toMatchObject({ status: 503 });
    await aggregator.says(report);
    await expect.poll(() => stallsOf(aggregator)).toEqual({ 0: expect.stringMatching(cause) });
    expect((await aggregator.get('/status')).text).toMatch(report);
    expect(await aggregator.get('/readyz')).toEqual({
      status: 503,
      text: expect.stringMatching(report),
    });
    expect(await aggregator.get('/healthz')).toMatchObject({ status: 200 });
    await produce(edits, [at(1)]);
    await expect.poll(consume(results).values).toEqual(['(d,1)']);

    const configEntries = [{ name: 'cleanup.policy', value: 'delete' }];
    const resources = [{ type: kafkajs.ConfigResourceTypes.TOPIC, name: dlq, configEntries }];
    await admin((client) => client.alterConfigs({ resources }));
    await aggregator.ready();
    await expect.poll(() => totalOf(aggregator, 'results')).toBe(2);
    expect([await totalOf(aggregator, 'dead_letters'), await stallsOf(aggregator)]).toEqual([
      1,
      {},
    ]);
  });

  it('is named when an open transaction holds it, and so is a window that waits for it', async () => {
    const { edits, aggregate } = pipeline({ ...SETTINGS, WIKI_JOB: 'total-bytes' });
    const aggregator = await aggregate();
    await kafka(async (client) => {
      const transaction = await (await new KafkaLog(client).fence(edits)).begin();
      await transaction.send(edits, { messages: [at(1)] });
      await produce(edits, [at(0)]);
      await expect
        .poll(() => stallsOf(aggregator))
        .toEqual({
          1: expect.stringContaining('an open transaction at offset 0'),
          'shuffle-0': expect.stringContaining('waits for a partition of the source'),
        });
      await aggregator.says('No progress for');
      await transaction.commit();
    });
    await aggregator.says('No partition is stalled any more');
    await aggregator.ready();
  });

  it('is not one that is idle, or whose window is still open', async () => {
    const { edits, aggregate } = pipeline({ ...SETTINGS, WINDOW: '1h' });
    const aggregator = await aggregate();
    await produce(edits, [at(0, windowStart(T, 3_600_000) - 1)]);
    await sleep(6_000);
    expect([await stallsOf(aggregator), complaints(aggregator)]).toEqual([{}, []]);
  });
});

describeOnKafka('a job whose function takes 3 ms', () => {
  const RECORDS = 3_000;
  const SLOW = '(item) => (Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3), item)';
  const SUM = '.keyBy((edit) => edit.user).window(1000).sum(() => 1)';

  // All of it is one fetch, and takes longer than both the session and the stall timeout.
  async function overBacklog(chain) {
    const { edits, results, env } = pipeline({ ...SETTINGS, SESSION_TIMEOUT: '4s' });
    // The second partition stays empty, and must not count as stalled while it waits for its turn.
    await createTopic(edits, 2);
    await produce(
      edits,
      Array.from({ length: RECORDS }, (_, n) => ({ ...edit(`u${n}`, 1, T), partition: 0 })),
    );
    const job = jobFile(`let ticks = 0; setInterval(() => ticks++, 1).unref();
      export default source('${edits}', decodeEdit)${chain}.sink('${results}');`);
    const aggregator = await start(['aggregate', '--job', job], { ...env, WINDOW: '' }).ready();
    const seen = new Set();
    await expect
      .poll(async () => seen.add(await totalOf(aggregator, 'results')).has(RECORDS))
      .toBe(true);
    expect([aggregator.stderr.match(/Reading partitions/g).length, complaints(aggregator)]).toEqual(
      [1, []],
    );
    const values = (await consume(results).complete()).map(({ value }) => value);
    expect([values.length, new Set(values).size]).toEqual([RECORDS, RECORDS]);
    return { values, countsSeen: seen };
  }

  it('stays in its group, answers its probes and commits as it goes', async () => {
    const { countsSeen } = await overBacklog(`.map(${SLOW}).map((edit) => edit.user)`);
    expect(countsSeen.size).toBeGreaterThan(3);
  });

  it("stays in its group while it makes one large window's results", async () => {
    // Each result tells how many times a timer had fired before it was made.
    const { values } = await overBacklog(`${SUM}.map(${SLOW}).map((user) => user + ' ' + ticks)`);
    expect(new Set(values.map((value) => value.split(' ')[1])).size).toBeGreaterThan(10);
  });
});
