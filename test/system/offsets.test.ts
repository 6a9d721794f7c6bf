import { expect, it } from 'vitest';
import {
  admin,
  consume,
  createTopic,
  deleteBefore,
  describeOnKafka,
  edit,
  pipeline,
  produce,
  startKafkaTool,
  unpublishedOffsets,
  windowStart,
} from '../support/kafka.js';
import { complaints, run, start } from '../support/processes.js';

const T = windowStart(Date.now() - 3_600_000, 60_000);

/** One partition, which `runOver` gives more records and an aggregator that stops when it is done. */
async function onePartition() {
  const names = pipeline({ PARTITIONS: '1', WINDOW: '1s' });
  await createTopic(names.edits, 1);
  const runOver = async (messages, settings) => {
    if (messages.length > 0) await produce(names.edits, messages);
    const aggregator = await start(['aggregate'], { ...names.env, ...settings }).ready();
    await expect.poll(() => unpublishedOffsets(names)).toBe(0);
    const lostOffsets = await aggregator.metric('wiki_aggregator_lost_offsets_total');
    expect(await aggregator.stop()).toBe(0);
    return { lostOffsets, warnings: complaints(aggregator), log: aggregator.stderr };
  };
  const published = async () =>
    (await consume(names.results).complete()).map(({ value, headers }) => {
      return `${headers['window-start'] - T}-${headers['window-end'] - T} ${value}`;
    });
  // What the broker does to a group that has been stopped for `offsets.retention.minutes`.
  const forgetOffsets = () => admin((client) => client.deleteGroups([names.group]));
  return { ...names, runOver, published, forgetOffsets };
}

describeOnKafka('between two runs', () => {
  it('a new window size applies from the last published boundary', async () => {
    const { env, runOver, published } = await onePartition();
    await runOver([edit('a', 1, T), edit('a', 2, T + 1_000)]);
    await runOver([edit('a', 4, T + 2_000), edit('a', 8, T + 3_000)], { WINDOW: '3s' });
    await runOver([edit('a', 16, T + 6_100)], { WINDOW: '400ms' });
    expect(await run(['verify'], { env })).toMatchObject({ code: 0 });
    expect(await published()).toEqual([
      ...['0-1000 (a,1)', '1000-2000 (a,2)'],
      ...['2000-3000 (a,4)', '3000-6000 (a,8)', '6000-6400 (a,16)'],
    ]);
  });

  it('retention deletes input past the committed offset', async () => {
    const { edits, runOver, published } = await onePartition();
    await runOver([edit('a', 1, T)]);
    await produce(edits, Array(25).fill(edit('a', 100, T + 1_000)));
    await deleteBefore(edits, 26);

    const { lostOffsets, warnings, log } = await runOver([edit('a', 2, T + 2_000)]);
    expect([lostOffsets, warnings]).toEqual([25, ['Retention deleted unread records']]);
    expect(log).toContain('"lostOffsets":25');
    expect(await published()).toEqual(['0-1000 (a,1)', '2000-3000 (a,2)']);
  });

  it("Kafka forgets the group's offsets, and nothing is published again", async () => {
    const { dlq, runOver, published, forgetOffsets } = await onePartition();
    await runOver([edit('a', 1, T), edit('a', 2, T + 1_000, { id: 'two' }), { value: 'junk' }]);
    await forgetOffsets();

    const { warnings } = await runOver([edit('a', 2, T, { id: 'two' }), edit('late', 4, T)]);
    expect(warnings).toEqual([
      'The group has no offset, so it resumes after what it has published',
    ]);
    expect(await published()).toEqual(['0-1000 (a,1)', '1000-2000 (a,2)', '2000-3000 (late,4)']);
    expect(await consume(dlq).complete()).toHaveLength(1);
  });

  it('dead letters that were published before their window are neither repeated nor taken for it', async () => {
    const { edits, dlq, env, runOver, published, forgetOffsets } = await onePartition();
    const hourMs = windowStart(T, 3_600_000) - 3_600_000;
    const junk = Array(12).fill([{ value: 'x'.repeat(1_000_000) }]);
    await produce(edits, [edit('a', 1, hourMs)], ...junk);
    const first = await start(['aggregate'], { ...env, WINDOW: '1h' }).ready();
    await expect.poll(() => first.metric('wiki_aggregator_dead_letters_total')).toBe(10);
    expect(await first.stop()).toBe(0);
    await forgetOffsets();

    await runOver([edit('a', 2, hourMs + 1)]);
    expect(await run(['verify'], { env })).toMatchObject({ code: 0 });
    expect(await published()).toEqual([`${hourMs - T}-${hourMs - T + 1_000} (a,3)`]);
    expect(await consume(dlq).complete()).toHaveLength(12);
  });

  it('an edits topic that was made anew is read from its start', async () => {
    const { edits, runOver, published, forgetOffsets } = await onePartition();
    await runOver([edit('old', 1, T)]);
    await admin((client) => client.deleteTopics({ topics: [edits] }));
    await forgetOffsets();
    await expect.poll(() => admin((client) => client.listTopics())).not.toContain(edits);
    await createTopic(edits, 1);

    await runOver([edit('new', 2, T + 5_000), edit('new', 4, T + 5_000)]);
    expect(await published()).toEqual(['0-1000 (old,1)', '5000-6000 (new,6)']);
  });

  it("after a reset with Kafka's own tool, records go to their own windows again", async () => {
    const { edits, group, runOver, published } = await onePartition();
    await runOver([0, 1, 2].map((n) => edit('a', n, T + n * 1_000, { id: `edit ${n}` })));
    const reset = startKafkaTool('org.apache.kafka.tools.consumer.group.ConsumerGroupCommand', [
      ...['--group', group, '--topic', edits],
      ...['--reset-offsets', '--to-offset', '1', '--execute'],
    ]);
    expect(await reset.closed).toBe(0);

    await runOver([]);
    const again = ['1000-2000 (a,1)', '2000-3000 (a,2)'];
    expect(await published()).toEqual(['0-1000 (a,0)', ...again, ...again]);
  });
});
