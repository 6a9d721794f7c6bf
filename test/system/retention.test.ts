import { KafkaLog } from '@wiki-edits/kafka';
import { scan, wholeTopic } from '@wiki-edits/runtime';
import { expect, it } from 'vitest';
import { jobFile } from '../support/job-file.js';
import {
  admin,
  createTopic,
  deleteBefore,
  describeOnKafka,
  edit,
  kafka,
  pipeline,
  produce,
  topics,
  untilProcessed,
  windowStart,
} from '../support/kafka.js';
import { complaints, run } from '../support/processes.js';

const MINUTE_MS = 60_000;
const DAY_MS = 24 * 60 * MINUTE_MS;
const START_MS = windowStart(Date.now() - 60 * MINUTE_MS, MINUTE_MS);

const SUM_JOB = `export default ({ editsTopic, resultTopic }) =>
  source(editsTopic, json(), { time: (order) => order.timeMs, grace: '0ms', idle: 'never', lateTopic: resultTopic + '-late' })
    .keyBy(() => 'shop')
    .window('1m')
    .sum((order) => order.cents)
    .map((shop, cents) => shop + '=' + cents)
    .sink(resultTopic);`;

const createOrder = (cents, timeMs) => ({ value: JSON.stringify({ cents, timeMs }) });
const readConfig = (topic) => topics((client) => client.config(topic));
const readBounds = async (topic) => (await topics((client) => client.bounds(topic)))[0];

const readRecords = (topic) =>
  kafka(async (client) => {
    const log = new KafkaLog(client);
    const records = [];
    for (const range of await wholeTopic(log, topic)) {
      for await (const { value, timeMs } of scan(log, range)) {
        records.push({ value: String(value), timeMs });
      }
    }
    return records;
  });
const readValues = async (topic) => (await readRecords(topic)).map(({ value }) => value);

/** Returns once the broker's retention check has run over every topic that exists now. */
async function waitForRetentionCheck() {
  // A check that deletes the first probe may already have passed the other topics.
  for (const probe of [pipeline().edits, pipeline().edits]) {
    await createTopic(probe, 1, { 'retention.ms': '1' });
    await produce(probe, [{ value: 'expired', timestamp: `${START_MS}` }]);
    await expect.poll(() => readBounds(probe)).toMatchObject({ startOffset: 1 });
  }
}

describeOnKafka('retention', () => {
  it('spares the results and late records of a backfill with old payload times', async () => {
    const { edits, results, aggregate } = pipeline({ WIKI_JOB: jobFile(SUM_JOB), PARTITIONS: '1' });
    const backfillMs = START_MS - 30 * DAY_MS;
    const member = await aggregate();
    await produce(edits, [
      ...[0, 1, 2].map((minute) => createOrder(minute + 1, backfillMs + minute * MINUTE_MS)),
      { ...createOrder(9, backfillMs), timestamp: `${backfillMs}` },
    ]);
    await expect.poll(() => member.metric('wiki_aggregator_results_total')).toBe(2);
    await expect.poll(() => member.metric('wiki_aggregator_late_records_total')).toBe(1);

    await waitForRetentionCheck();
    expect(await readRecords(results)).toEqual([
      { value: 'shop=1', timeMs: backfillMs + MINUTE_MS - 1 },
      { value: 'shop=2', timeMs: backfillMs + 2 * MINUTE_MS - 1 },
    ]);
    expect(await readRecords(`${results}-late`)).toMatchObject([{ timeMs: backfillMs }]);
  });

  it("of the default job's sink stays finite", async () => {
    const { results, group, aggregate } = pipeline({ PARTITIONS: '1' });
    await aggregate();
    expect(await readConfig(results)).toMatchObject({ 'retention.ms': `${7 * DAY_MS}` });
    const allTopics = await admin((client) => client.listTopics());
    expect(allTopics.filter((topic) => topic.startsWith(group))).toEqual([]);
  });

  it("of a user's job comes with a source that accepts a future timestamp", async () => {
    const copy =
      'export default (names) => source(names.editsTopic, decodeText).sink(names.resultTopic);';
    const { edits, results, aggregate } = pipeline({ PARTITIONS: '1', WIKI_JOB: jobFile(copy) });
    await aggregate();
    await produce(edits, [{ value: 'a', timestamp: `${Date.now() + 59 * MINUTE_MS}` }]);
    await expect.poll(() => readRecords(results)).toMatchObject([{ value: 'a' }]);
  });

  it('is removed from an existing shuffle, whose committed records the job deletes itself', async () => {
    const names = pipeline({ WIKI_JOB: 'total-bytes', WINDOW: '1s', PARTITIONS: '1' });
    const { edits, results, group, aggregate } = names;
    const shuffle = `${group}-shuffle`;
    await createTopic(edits, 1, { 'retention.ms': '2000' });
    await createTopic(results, 1, { 'retention.ms': '-1' });
    await createTopic(shuffle, 1, { 'retention.ms': '2000', 'retention.bytes': '1000000' });
    const first = await aggregate();
    await expect
      .poll(() => readConfig(shuffle))
      .toMatchObject({ 'retention.ms': '-1', 'retention.bytes': '-1' });
    await produce(edits, [edit('a', 7, Date.now())]);
    await expect.poll(() => readValues(results)).toEqual(['(all,7)']);
    await untilProcessed([edits, shuffle], group);
    await first.stop();
    await waitForRetentionCheck();
    expect(await readValues(shuffle)).toContainEqual(expect.stringMatching(/,7\]$/));

    const second = await aggregate();
    await expect.poll(() => readValues(shuffle)).not.toContainEqual(expect.stringMatching(/,7\]$/));
    expect([first, second].flatMap(complaints)).toEqual([]);
  });

  it('that has deleted unread records of a shuffle stops the job', async () => {
    const names = pipeline({ WIKI_JOB: 'total-bytes', WINDOW: '1s', PARTITIONS: '1' });
    const { edits, results, group, env, aggregate } = names;
    const shuffle = `${group}-shuffle`;
    const member = await aggregate();
    await produce(edits, [edit('a', 1, START_MS)]);
    await untilProcessed([edits, shuffle], group);
    await member.stop();
    const unreadItem = { key: 'all', value: `[${START_MS + 1_999},1,5]` };
    await produce(shuffle, [unreadItem, unreadItem, unreadItem]);
    await deleteBefore(shuffle, (await readBounds(shuffle)).endOffset - 1);

    expect(await run(['aggregate'], { env, timeout: 30_000 })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`partition 0 of the shuffle ${shuffle} has lost offsets`),
    });
    expect(await readValues(results)).toEqual(['(all,1)']);
  });

  it("of the group's offsets does not keep an event-time job from resuming its open window", async () => {
    const names = pipeline({ WIKI_JOB: jobFile(SUM_JOB), PARTITIONS: '1' });
    const { edits, results, group, env, aggregate } = names;
    const first = await aggregate();
    await produce(edits, [createOrder(1, START_MS), createOrder(2, START_MS + MINUTE_MS)]);
    await expect.poll(() => readValues(results)).toEqual(['shop=1']);
    await first.stop();
    // The broker does the same to a group that has been empty for `offsets.retention.minutes`.
    await admin((client) => client.deleteGroups([group]));

    await produce(edits, [
      createOrder(4, START_MS + MINUTE_MS + 1),
      createOrder(8, START_MS + 2 * MINUTE_MS),
    ]);
    const second = await aggregate();
    await expect.poll(() => readValues(results)).toEqual(['shop=1', 'shop=6']);
    expect(await run(['verify'], { env })).toMatchObject({ code: 0 });
    expect(complaints(second)).toEqual([]);
    await second.stop();

    // Kafka deletes a group's offsets with their topic too, and then the checkpoints do not apply.
    await admin((client) => client.deleteTopics({ topics: [edits] }));
    await expect.poll(() => admin((client) => client.listTopics())).not.toContain(edits);
    await createTopic(edits, 1);
    await produce(edits, Array(5).fill(createOrder(1, START_MS)));
    expect(await run(['aggregate'], { env })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('has run before, and its offsets in'),
    });
  });
});
