import { setTimeout as sleep } from 'node:timers/promises';
import { KafkaLog } from '@wiki-edits/kafka';
import { expect, it } from 'vitest';
import {
  admin,
  consume,
  createTopic,
  deleteBefore,
  describeOnKafka,
  edit,
  kafka,
  pipeline,
  produce,
  untilProcessed,
  windowStart,
} from '../support/kafka.js';
import { complaints, run, start } from '../support/processes.js';

const T = windowStart(Date.now() - 3_600_000, 60_000);
const at = (partition, bytes, timeMs, more) => ({ ...edit('a', bytes, timeMs, more), partition });

function totals(more) {
  const names = pipeline({ WIKI_JOB: 'total-bytes', WINDOW: '1s', ...more });
  const published = async () => {
    await untilProcessed([names.edits, `${names.group}-shuffle`], names.group);
    const records = await consume(names.results).complete();
    return records.map(({ value, timeMs }) => `${timeMs - T} ${value}`);
  };
  return { ...names, published };
}

/** Leaves the group as an earlier release's is after Kafka has expired its offsets. */
const deleteOffsetsAndCheckpoints = (group) =>
  admin(async (client) => {
    await client.deleteGroups([group]);
    await client.deleteTopics({ topics: [`${group}-checkpoints`] });
    await expect.poll(() => client.listTopics()).not.toContain(`${group}-checkpoints`);
  });

describeOnKafka('total-bytes', () => {
  it('publishes one whole record just after a window, with empty partitions and two members', async () => {
    const { edits, results, group, env, aggregate } = totals({ WINDOW: '2s' });
    const members = await Promise.all([aggregate(), aggregate()]);
    await Promise.all(members.map((each) => each.says(/Reading partitions \d, \d, \d of/)));
    const startMs = windowStart(Date.now(), 2_000) + 2_000;
    const copy = at(1, -2, startMs, { id: 'twice' });
    await produce(edits, [at(0, 5, startMs), copy, copy, at(4, 10, startMs + 1)]);

    await expect.poll(start(['tail'], env).lines).toEqual(['(all,13)']);
    const bounds = { 'window-start': `${startMs}`, 'window-end': `${startMs + 2_000}` };
    expect(await consume(results).complete()).toMatchObject([
      { key: 'all', timeMs: startMs + 1_999, headers: { ...bounds, group, count: '3' } },
    ]);
    expect(members.flatMap(complaints)).toEqual([]);
  });

  it('waits for a partition that is far behind the others', async () => {
    const { edits, aggregate, published } = totals();
    await createTopic(edits, 3);
    const seconds = Array.from({ length: 200 }, (_, second) => second * 1_000);
    const backlog = (partition, bytes) => seconds.map((ms) => at(partition, bytes, T + ms));
    await produce(edits, backlog(0, 1));

    // An open transaction keeps the second partition from being read at all.
    await kafka(async (client) => {
      const transaction = await (await new KafkaLog(client).fence(edits)).begin();
      await transaction.send(edits, { messages: backlog(1, 10) });
      const member = await aggregate();
      await expect.poll(() => member.metric('wiki_aggregator_edits_total')).toBe(200);
      await sleep(2_000);
      expect(await member.metric('wiki_aggregator_results_total')).toBe(0);
      await transaction.commit();
    });
    expect(await published()).toEqual(seconds.map((ms) => `${ms + 999} (all,11)`));
  });

  it('stamps its shuffle with the present, so that retention spares the sums of old edits', async () => {
    const { edits, group, aggregate, published } = totals();
    const beforeMs = Date.now();
    await createTopic(edits, 1);
    await produce(edits, [at(0, 7, T)]);
    await aggregate();
    expect(await published()).toEqual(['999 (all,7)']);
    const shuffle = consume(`${group}-shuffle`);
    await expect.poll(() => shuffle.values()[0]).toBe(`[${T},[0,0,0,0,0],7]`);
    expect(shuffle.records()[0].timeMs).toBeGreaterThanOrEqual(beforeMs);
  });

  it('is not held up by a partition of nothing but aborted records', async () => {
    const { edits, aggregate, published } = totals();
    await createTopic(edits, 2);
    await kafka(async (client) => {
      const log = new KafkaLog(client);
      await (await (await log.fence(edits)).begin()).send(edits, { messages: [at(1, 99, T)] });
      await log.fence(edits);
    });
    await produce(edits, [at(0, 1, T)]);
    await aggregate();
    expect(await published()).toEqual(['999 (all,1)']);
  });

  it("publishes a backlog's finished hours without waiting for an empty partition", async () => {
    const { edits, results, aggregate } = totals({ WINDOW: '1h' });
    const firstMs = windowStart(Date.now(), 3_600_000) - 23 * 3_600_000;
    await createTopic(edits, 2);
    await produce(
      edits,
      Array.from({ length: 24 }, (_, hour) => at(0, 1, firstMs + hour * 3_600_000)),
    );
    await aggregate();
    await expect.poll(consume(results).values).toEqual(Array(23).fill('(all,1)'));
  });

  it('resumes from its checkpoints when its offsets and its shuffle have expired, and refuses to start without them', async () => {
    const { edits, group, env, aggregate, published } = totals();
    await createTopic(edits, 1);
    await produce(edits, [at(0, 1, T)]);
    const first = await aggregate();
    await published();
    await first.stop();
    await admin((client) => client.deleteGroups([group]));
    await deleteBefore(`${group}-shuffle`, 1);
    await produce(edits, [at(0, 4, T + 5_000)]);
    const second = await aggregate();
    expect(await published()).toEqual(['999 (all,1)', '5999 (all,4)']);
    await second.stop();

    await deleteOffsetsAndCheckpoints(group);
    expect(await run(['aggregate'], { env })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('has state but no offsets'),
    });
  });

  it('needs no source that keeps records for a whole window, unlike the default job', async () => {
    const { edits, aggregate } = totals({ WINDOW: '1h' });
    await createTopic(edits, 1, { 'retention.ms': '600000' });
    expect(complaints(await aggregate())).toEqual([]);
    const defaultJob = pipeline({ WINDOW: '1h', EDITS_TOPIC: edits });
    expect(complaints(await defaultJob.aggregate())).toEqual([
      expect.stringContaining('a takeover would lose what it had read'),
    ]);
  });

  it('waits for no idle partition after a restart, and exits when it has no offsets or checkpoints', async () => {
    const { edits, group, env, aggregate, published } = totals();
    await createTopic(edits, 2);
    await produce(edits, [at(0, 1, T), at(1, 2, T)]);
    const first = await aggregate();
    await published();
    await first.stop();
    await produce(edits, [at(0, 4, T + 5_000)]);
    const second = await aggregate();
    expect(await published()).toEqual(['999 (all,3)', '5999 (all,4)']);
    await second.stop();

    await deleteOffsetsAndCheckpoints(group);
    expect(await run(['aggregate'], { env })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('has run before, and its offsets'),
    });
  });
});
