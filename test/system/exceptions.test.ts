import { expect, it } from 'vitest';
import { totalOf } from '../support/counters.js';
import { jobFile } from '../support/job-file.js';
import {
  consume,
  createTopic,
  describeOnKafka,
  pipeline,
  produce,
  windowStart,
} from '../support/kafka.js';
import { run, start } from '../support/processes.js';

const START_MS = windowStart(Date.now() - 3_600_000, 1_000);

const createJobFile = (change, format = '(shop, cents) => shop + cents') =>
  jobFile(`export default ({ linesTopic, resultTopic }) => source(linesTopic, json(), { grace: 0, idle: 'never' })
    .map(${change}).keyBy(({ shop }) => shop).window('1s').sum(({ cents }) => cents)
    .map(${format}).sink(resultTopic);`);

const THROWS_ON_2 = '(order) => (order.cents === 2 ? order.price.secret : order)';

async function createOrders(settings) {
  const names = pipeline({ PARTITIONS: '1', ...settings });
  names.env.LINES_TOPIC = names.edits;
  await createTopic(names.edits, 1);
  const orders = [0, 1, 2, 1_000].map((afterMs, index) => ({
    value: JSON.stringify({ shop: 'a', cents: 2 ** index }),
    timestamp: `${START_MS + afterMs}`,
  }));
  await produce(names.edits, orders);
  return names;
}

describeOnKafka("an exception in a job's function", () => {
  it('stops its task, before and behind a shuffle, and a corrected job gives exact results', async () => {
    const { env, edits, group, results } = await createOrders();
    const startJob = (...code) =>
      start(['aggregate'], { ...env, WIKI_JOB: createJobFile(...code) });
    const expectStopped = async (member, summary) => {
      await expect
        .poll(() => member.get('/readyz'))
        .toEqual({ status: 503, text: expect.stringContaining(summary) });
      const takeoverCount = await totalOf(member, 'takeovers');
      await expect.poll(() => totalOf(member, 'takeovers')).toBeGreaterThan(takeoverCount + 1);
      expect(await member.get('/readyz')).toMatchObject({ status: 503 });
      for (const path of ['/readyz', '/status', '/metrics'])
        expect((await member.get(path)).text).not.toContain('secret');
      expect([await totalOf(member, 'results'), await totalOf(member, 'dead_letters')]).toEqual([
        0, 0,
      ]);
      expect(await member.stop()).toBe(0);
      expect(member.stderr).toContain("(reading 'secret')");
    };

    await expectStopped(
      startJob(THROWS_ON_2),
      `step 1 (map) threw TypeError at offset 1 of partition 0 of ${edits}`,
    );

    const second = startJob('(order) => order', '(shop) => shop.name.secret');
    await expectStopped(second, `of partition 0 of ${group}-shuffle`);
    expect(second.stderr).toMatch(/step 5 \(map\).*for the key \\"a\\".*not computed again/);

    const corrected = startJob('(order) => order');
    await expect.poll(() => totalOf(corrected, 'results')).toBe(1);
    expect(await consume(results).complete()).toMatchObject([{ value: 'a7' }]);
  });

  it('dead-letters the record with ON_EXCEPTION=dead-letter', async () => {
    const { results, dlq, aggregate } = await createOrders({
      WIKI_JOB: createJobFile(THROWS_ON_2),
      ON_EXCEPTION: 'dead-letter',
    });
    await aggregate();
    await expect.poll(consume(results).values).toEqual(['a5']);
    expect(await consume(dlq).complete()).toMatchObject([
      { headers: { step: '1 map', 'source-offset': '1' } },
    ]);
  });

  it('is distinguished from a function that blocks past the session timeout, whose step and offset are logged', async () => {
    const block = 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2_500)';
    const { edits, env } = await createOrders({
      WIKI_JOB: createJobFile(`(order) => { if (order.cents === 4) ${block}; return order; }`),
      SESSION_TIMEOUT: '2s',
    });
    await start(['aggregate'], env).says(
      `Step 1 (map), at offset 2 of partition 0 of ${edits}, blocked this process`,
    );
  });
});

it('an exception ends a run without Kafka with exit code 1', async () => {
  const args = ['replay', '-', '--no-kafka', '--job', createJobFile(THROWS_ON_2)];
  const input = '{"shop":"a","cents":1}\n{"shop":"a","cents":2}\n';
  expect(await run(args, { input })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('error: step 1 (map) threw TypeError at offset 1'),
  });
  expect(await run([...args, '--on-exception', 'dead-letter'], { input })).toMatchObject({
    code: 0,
    lines: ['a1'],
  });
});
