import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { commitOffset } from '../support/commit-offset.js';
import { counted } from '../support/counters.js';
import {
  admin,
  broker,
  consume,
  createTopic,
  describeOnKafka,
  edit,
  pipeline,
  produce,
  startKafkaTool,
  windowStart,
} from '../support/kafka.js';
import { complaints, run, start } from '../support/processes.js';

const T = windowStart(Date.now() - 3_600_000, 1_000);
const REPLACED = expect.stringContaining('is not the one that was read before');

/** One edit a second. */
const editsOf = (user, length, fromMs) =>
  Array.from({ length }, (_, second) => edit(user, 1, fromMs + second * 1_000));

async function recreate(topic, messages, partitions = 1) {
  await admin((client) => client.deleteTopics({ topics: [topic] }));
  await expect.poll(() => admin((client) => client.listTopics())).not.toContain(topic);
  await createTopic(topic, partitions);
  await produce(topic, messages);
}

/** A job that has published ten edits. */
async function afterTen(more) {
  const names = pipeline({ PARTITIONS: '1', WINDOW: '1s', ...more });
  const aggregator = await names.aggregate();
  await produce(names.edits, editsOf('a', 10, T));
  await counted(aggregator, 10);
  return { ...names, aggregator };
}

describeOnKafka('a source that is deleted and filled again', () => {
  it('is counted from its start by a member that was stopped, and verify notices', async () => {
    const { edits, results, env, aggregator, aggregate } = await afterTen();
    await aggregator.stop();
    await recreate(edits, editsOf('a', 30, T - 600_000));
    expect(await run(['verify'], { env })).toMatchObject({ code: 1 });

    const next = await aggregate();
    await counted(next, 30);
    expect(complaints(next)).toEqual([REPLACED]);
    const times = (await consume(results).complete()).map(({ timeMs }) => timeMs - 999);
    expect(times.slice(10)).toEqual(editsOf('a', 30, T - 600_000).map((each) => +each.timestamp));
  });

  it('is reported when the new records are all in another partition', async () => {
    const { edits, aggregator, aggregate } = await afterTen();
    await aggregator.stop();
    await recreate(edits, editsOf('d', 30, T), 2);
    const next = await aggregate();
    await counted(next, 30);
    expect(complaints(next)).toEqual([REPLACED]);
  });

  it('is counted from its start in a job with a shuffle', async () => {
    const { edits, aggregator, aggregate } = await afterTen({ WIKI_JOB: 'total-bytes' });
    await aggregator.stop();
    await recreate(edits, editsOf('a', 30, T - 600_000));
    await counted(await aggregate(), 30);
  });

  it('is rejected by a job with a shuffle, if it may be a copy of the old one', async () => {
    const { edits, env, aggregator } = await afterTen({ WIKI_JOB: 'total-bytes' });
    await aggregator.stop();
    await recreate(edits, editsOf('a', 30, T));
    expect(await run(['aggregate'], { env })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('--reset-offsets'),
    });
  });

  it('is counted from its start by a member that was frozen, though it looks the same', async () => {
    const { edits, aggregator } = await afterTen();
    aggregator.child.kill('SIGSTOP');
    // The fetch that was waiting is answered, so no request of the member's sees the topic go.
    await sleep(1_200);
    await recreate(edits, editsOf('a', 30, T));
    aggregator.child.kill('SIGCONT');
    await counted(aggregator, 40);
    expect(complaints(aggregator)).toContainEqual(REPLACED);
    expect(await aggregator.metric('wiki_aggregator_log_changes_total')).toBe(1);
  });

  it.each([
    ['fewer', 3, 2],
    ['more', 1, 3],
  ])('is read whole by a running member if it has %s partitions', async (_, before, after) => {
    const { edits, aggregator } = await afterTen({ PARTITIONS: `${before}` });
    const everywhere = editsOf('a', 30, T).map((each, n) => ({ ...each, partition: n % after }));
    aggregator.child.kill('SIGSTOP');
    await recreate(edits, everywhere, after);
    aggregator.child.kill('SIGCONT');
    await counted(aggregator, 40);
    await aggregator.ready();
  });

  it('is refused when it has the same times and other users, and the advice works', async () => {
    const { edits, group, env, aggregator, aggregate } = await afterTen();
    await aggregator.stop();
    await recreate(edits, editsOf('b', 30, T));
    const { code, stderr } = await run(['aggregate'], { env });
    const flags = `--group ${group} --topic ${edits} --reset-offsets --execute`;
    expect([code, stderr]).toEqual([1, expect.stringContaining(`${flags}, with --to-earliest`)]);

    const tool = 'org.apache.kafka.tools.consumer.group.ConsumerGroupCommand';
    expect(await startKafkaTool(tool, [...flags.split(' '), '--to-earliest']).closed).toBe(0);
    await counted(await aggregate(), 30);
  });

  it('is read from its start by tail', async () => {
    const { results, env } = pipeline();
    const values = (...texts) => texts.map((value) => ({ value }));
    await createTopic(results, 1);
    await produce(results, values('a'));
    const tail = start(['tail'], env);
    await expect.poll(tail.lines).toEqual(['a']);
    tail.child.kill('SIGSTOP');
    await recreate(results, values('b', 'c'));
    tail.child.kill('SIGCONT');
    await expect.poll(tail.lines).toEqual(['a', 'b', 'c']);
  });
});

describeOnKafka('an offset that cannot be trusted', () => {
  async function refusalOf(offset, fields) {
    const { edits, group, env } = pipeline();
    await createTopic(edits, 1);
    await produce(edits, editsOf('a', 3, T));
    const metadata = fields ? JSON.stringify(fields) : '';
    await commitOffset({ brokers: [broker] }, { group, topic: edits, offset, metadata });
    const { code, stderr } = await run(['aggregate'], { env });
    expect(code).toBe(1);
    return { stderr, group };
  }

  it('in an unknown format ends the member before it joins', async () => {
    const { stderr, group } = await refusalOf(1, { version: 99 });
    expect(stderr).toContain("error: the group's offsets are in format 99");
    // A group gets its protocol from its first member.
    const { groups } = await admin((client) => client.describeGroups([group]));
    expect(groups).toMatchObject([{ state: 'Empty', protocolType: '' }]);
  });

  it('from another topic of the same name is refused', async () => {
    const fields = { version: 1, closedUntilMs: 0, topicId: 'another', leaderEpoch: 0 };
    expect((await refusalOf(1, fields)).stderr).toContain('was committed in another topic');
  });

  it("past the partition's end is refused", async () => {
    expect((await refusalOf(9)).stderr).toContain("lies past the partition's end");
  });
});
