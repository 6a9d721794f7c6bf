import { setTimeout as sleep } from 'node:timers/promises';
import { KafkaLog } from '@wiki-edits/kafka';
import { expect, it } from 'vitest';
import { jobFile } from '../support/job-file.js';
import {
  admin,
  consume,
  createTopic,
  describeOnKafka,
  kafka,
  pipeline,
  produce,
  topics,
  windowStart,
} from '../support/kafka.js';
import { complaints, logOf, run, start } from '../support/processes.js';

const T = windowStart(Date.now() - 3_600_000, 60_000);
const order = (partition, shop, cents, afterMs, more) => {
  const value = JSON.stringify({ shop, cents, placedAt: new Date(T + afterMs) });
  return { partition, value, ...more };
};

/** Revenue per shop and minute, and then the best shop of each minute. */
const shopJob = (options, gap = '1m') => `
export default ({ editsTopic, resultTopic }) => {
  const revenue = source(editsTopic, json(), { time: (order) => order.placedAt, grace: '30s', ${options} })
    .keyBy((order) => order.shop)
    .window('${gap}')
    .sum((order) => order.cents)
    .map((shop, cents, { startMs }) => ({ shop, cents, minute: (startMs - ${T}) / 60_000 }));
  const best = revenue.windowAll('1m').top(1, (a, b) => b.cents - a.cents).map((_, [first]) => first);
  return job(
    'shop',
    revenue.sink(resultTopic, { headers: ({ shop }) => ({ shop }) }),
    best.sink(resultTopic + '-best', { key: ({ shop }) => shop }),
  );
};`;

async function shop(options, more) {
  const names = pipeline({ WIKI_JOB: jobFile(shopJob(options)), PARTITIONS: '2', ...more });
  await createTopic(names.edits, 3);
  const valuesIn = async (topic) =>
    (await consume(topic).complete()).map(({ value }) => value).sort();
  const untilResults = (member, count) =>
    expect.poll(() => member.metric('wiki_aggregator_results_total')).toBe(count);
  return { ...names, valuesIn, untilResults };
}

const revenue = (shop, cents, minute) => JSON.stringify({ shop, cents, minute });
const endsOf = (topic) => topics((all) => all.bounds(topic));

describeOnKafka('a job on event time', () => {
  it('counts records that are out of order, sets late ones aside as they came, and passes an empty partition', async () => {
    const { edits, results, dlq, group, aggregate, valuesIn, untilResults } = await shop(
      "idle: 'never', lateTopic: resultTopic + '-late'",
    );
    const late = order(0, 'a', 1_000, 59_000, {
      key: 'k',
      headers: { trace: '7' },
      timestamp: `${T + 95_000}`,
    });
    await produce(edits, [
      ...[order(0, 'a', 1, 65_000), order(0, 'a', 2, 40_000), order(0, 'b', 4, 90_000), late],
      ...[order(1, 'b', 8, 1_000), order(1, 'a', 16, 59_999), order(1, 'a', 32, 90_000)],
    ]);
    const member = await aggregate();
    await untilResults(member, 3);

    expect(await consume(results).complete()).toContainEqual(
      expect.objectContaining({
        ...{ key: 'a', value: revenue('a', 18, 0), timeMs: T + 59_999 },
        headers: expect.objectContaining({ shop: 'a', group, count: '2', 'window-start': `${T}` }),
      }),
    );
    expect(await consume(`${results}-best`).complete()).toMatchObject([
      { key: 'a', value: revenue('a', 18, 0) },
    ]);
    expect(await consume(`${results}-late`).complete()).toMatchObject([
      {
        key: 'k',
        value: late.value,
        timeMs: T + 95_000,
        headers: { trace: '7', reason: 'late', 'source-offset': '3' },
      },
    ]);
    expect(await valuesIn(dlq)).toEqual([]);
    expect(await member.metric('wiki_aggregator_late_records_total')).toBe(1);
    expect(await member.metric('wiki_aggregator_watermark_seconds{partition="shuffle-2-0"}')).toBe(
      T / 1_000 + 60,
    );
    expect(complaints(member)).toEqual([]);
  });

  it('keeps its open windows and the items that wait through a kill', async () => {
    const { edits, results, aggregate, valuesIn, untilResults } = await shop("idle: 'never'", {
      SESSION_TIMEOUT: '3s',
    });
    await produce(edits, [
      order(0, 'a', 1, 0),
      order(0, 'a', 2, 61_000),
      order(0, 'a', 4, 100_000),
    ]);
    const first = await aggregate();
    await untilResults(first, 2);
    await first.stop('SIGKILL');
    await produce(edits, [order(0, 'a', 8, 75_000), order(0, 'a', 16, 150_000)]);
    await untilResults(await aggregate(), 2);
    expect(await valuesIn(results)).toEqual([revenue('a', 1, 0), revenue('a', 14, 1)]);
  });

  it('lets time advance after idle, and then writes nothing more to its shuffles', async () => {
    const { edits, results, group, aggregate, valuesIn, untilResults } =
      await shop("idle: '1s', grace: 0");
    await produce(edits, [order(1, 'a', 1, 58_000)]);
    const member = await aggregate();
    await untilResults(member, 2);
    expect(await valuesIn(results)).toEqual([revenue('a', 1, 0)]);

    const ends = () => Promise.all([`${group}-shuffle`, `${group}-shuffle-2`].map(endsOf));
    await sleep(2_000);
    const before = await ends();
    await sleep(3_000);
    expect(await ends()).toEqual(before);
  });

  it('says that a partition with an open transaction holds it up, and goes on afterwards', async () => {
    const { edits, results, aggregate, valuesIn, untilResults } = await shop("idle: 'never'", {
      STALL_TIMEOUT: '2s',
    });
    await produce(edits, [order(0, 'a', 1, 0), order(0, 'a', 2, 100_000)]);
    await kafka(async (client) => {
      const transaction = await (await new KafkaLog(client).fence(edits)).begin();
      await transaction.send(edits, {
        messages: [order(1, 'a', 4, 5_000), order(1, 'a', 8, 100_000)],
      });
      const member = await aggregate();
      await member.says('a window waits for a partition of the source');
      await transaction.commit();
      await untilResults(member, 2);
    });
    expect(await valuesIn(results)).toEqual([revenue('a', 5, 0)]);
  });

  it('reads a partition that is added, whose time starts where the others are', async () => {
    const { edits, results, dlq, aggregate, valuesIn, untilResults } = await shop("idle: 'never'");
    await produce(edits, [order(0, 'a', 1, 0), order(0, 'a', 2, 100_000)]);
    const first = await aggregate();
    await untilResults(first, 2);
    await first.stop();
    await admin((client) =>
      client.createPartitions({ topicPartitions: [{ topic: edits, count: 4 }] }),
    );
    await expect.poll(() => endsOf(edits).catch(String)).toHaveLength(4);
    await produce(edits, [
      order(3, 'a', 4, 5_000),
      order(3, 'a', 8, 80_000),
      order(3, 'a', 16, 150_000),
      order(0, 'a', 32, 150_000),
    ]);
    await untilResults(await aggregate(), 2);
    expect(await valuesIn(results)).toEqual([revenue('a', 1, 0), revenue('a', 10, 1)]);
    expect(await consume(dlq).complete()).toMatchObject([
      { headers: { reason: 'late', 'source-topic': edits } },
    ]);
  });

  it('loses no record of partitions that are added while it runs', async () => {
    const { edits, results, dlq, aggregate, valuesIn } = await shop('grace: 0');
    const member = await aggregate();
    const sendToEach = (partitionCount, afterMs) =>
      produce(
        edits,
        Array.from({ length: partitionCount }, (_, partition) => order(partition, 'a', 1, afterMs)),
      );
    await sendToEach(3, 0);
    await expect.poll(() => member.metric('wiki_aggregator_edits_total')).toBe(3);
    await admin((client) =>
      client.createPartitions({ topicPartitions: [{ topic: edits, count: 5 }] }),
    );
    await expect.poll(() => endsOf(edits).catch(String)).toHaveLength(5);
    // The old partitions pass the first minute before the group has noticed the new ones.
    await sendToEach(5, 1_000);
    await sendToEach(5, 60_000);
    await expect.poll(() => valuesIn(results)).toEqual([revenue('a', 8, 0)]);
    expect(await valuesIn(dlq)).toEqual([]);
  });

  it('says once for which idle partition a result waits, and stays healthy and ready', async () => {
    const { edits, env, aggregate, untilResults } = await shop('', { STALL_TIMEOUT: '5s' });
    const closers = [0, 1, 2].map((partition) => order(partition, 'a', 2, 100_000));
    await produce(edits, [order(1, 'a', 1, 0), closers[0], closers[2]]);
    const member = await aggregate();
    const waitsFor = `a record in partition 1 of ${edits}`;
    await member.says(waitsFor);
    const status = await run(['status', '--stall-timeout', '1m'], { env });
    expect(status).toMatchObject({ code: 0, stdout: expect.stringContaining(waitsFor) });
    expect(await member.get('/readyz')).toMatchObject({ status: 200 });
    expect(logOf(member).filter(({ msg }) => msg.includes('idle option'))).toHaveLength(1);
    await produce(edits, [closers[1]]);
    await untilResults(member, 2);
    // On a busy machine the first takeover can exceed this test's stall timeout.
    expect(complaints(member).filter((line) => !line.includes('being taken over'))).toEqual([]);
  });

  it('refuses a group of another shape, and one whose offsets and checkpoints are gone', async () => {
    const { edits, group, env, aggregate, untilResults } = await shop("idle: 'never'");
    await produce(edits, [order(0, 'a', 1, 0), order(0, 'a', 2, 100_000)]);
    const member = await aggregate();
    await untilResults(member, 2);
    await member.stop();

    expect(await run(['aggregate', '--job', jobFile(shopJob('', '2m'))], { env })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(
        /holds the state of a "60000 ms window sum", and this job is a "120000 ms window sum"\./,
      ),
    });
    await admin((client) => client.deleteGroups([group]));
    await admin((client) => client.deleteTopics({ topics: [`${group}-checkpoints`] }));
    expect(await run(['aggregate'], { env })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('has run before, and its offsets in'),
    });
  });

  it('warns when its results are older than their topic keeps them', async () => {
    const { edits, results, aggregate } = await shop("idle: 'never'");
    await createTopic(results, 1, { 'retention.ms': '600000' });
    await produce(edits, [order(0, 'a', 1, 0), order(0, 'a', 2, 100_000)]);
    const member = await aggregate();
    await member.says(`Results are older than the retention of ${results}`);
    await member.says(`"resultTime":"${new Date(T + 59_999).toISOString()}"`);
  });

  it('reports a partition whose bad records keep time from passing, until they end', async () => {
    const { edits, aggregate, untilResults } = await shop("idle: 'never'", { STALL_TIMEOUT: '3s' });
    const member = await aggregate();
    const stalls = async () => (await member.get('/status')).text;
    const withJunk = () => produce(edits, [{ partition: 1, value: '{oops' }]).then(stalls);
    await expect
      .poll(withJunk, { interval: 50 })
      .toMatch(/partition 1 of [^"]*only records that are bad, late or repeats/);
    await produce(edits, [order(0, 'a', 1, 0), order(0, 'a', 2, 100_000)]);
    await untilResults(member, 2);
    await expect.poll(stalls).not.toContain('only records that are bad');
  });

  it('warns of what the results of a bounded run lack', async () => {
    const { edits, env } = await shop('');
    await produce(edits, [order(0, 'a', 1, 100_000), order(0, 'a', 2, 0), { value: '{oops' }]);
    const from = ['--from', new Date(T).toISOString()];
    const { code, stderr } = await run(['aggregate', '--until-end', ...from], { env });
    expect(code).toBe(0);
    expect(stderr).toContain('windows near the bounds can be incomplete');
    expect(stderr).toContain('set aside: 2 dead letters or late records');
  });
});

describeOnKafka('a decoder that waits', () => {
  it('is tried again when its promise is rejected, says why, and sets nothing aside', async () => {
    const { edits, results, dlq, env } = pipeline({ PARTITIONS: '1' });
    const path = jobFile(`
let failures = 2;
const decode = async (bytes, { headers }) => {
  if (failures-- > 0) throw new Error('the registry is down');
  return { ok: true, value: \`\${headers.schema}:\${bytes}\` };
};
export default source('${edits}', decode).sink('${results}');`);
    await createTopic(edits, 1);
    await produce(
      edits,
      ['a', 'b'].map((value) => ({ value, headers: { schema: '1' } })),
    );
    const member = start(['aggregate', '--job', path], env);
    await member.says(`the decoder of ${edits} fails: the registry is down`);
    await expect.poll(() => member.metric('wiki_aggregator_results_total')).toBe(2);
    expect((await consume(results).complete()).map(({ value }) => value)).toEqual(['1:a', '1:b']);
    expect(await consume(dlq).complete()).toEqual([]);
  });
});
