import { expect, it } from 'vitest';
import {
  admin,
  consume,
  createTopic,
  describeOnKafka,
  edit,
  pipeline,
  produce,
  windowStart,
} from '../support/kafka.js';
import { feedLine, scriptedIrc } from '../support/irc.js';
import { complaints, run, start } from '../support/processes.js';

const USERS = Array.from({ length: 30 }, (_, n) => `user${n}`);
const editsOf = (aggregator) => aggregator.metric('wiki_aggregator_edits_total');

describeOnKafka('topics that are not as we would have made them', () => {
  it('a user who is spread over partitions has the right total, and one warning', async () => {
    const { edits, results, aggregate } = pipeline({ WINDOW: '200ms' });
    const aggregator = await aggregate();
    for (const round of [1, 2]) {
      const everywhere = [0, 1, 2, 3, 4, 5].map((partition) => {
        return { ...edit('a', 10 ** partition, Date.now()), key: null, partition };
      });
      await produce(edits, everywhere);
      await expect.poll(() => editsOf(aggregator)).toBe(6 * round);
    }

    const sums = (await consume(results).complete()).map(({ value }) => +value.slice(3, -1));
    expect(sums.reduce((total, sum) => total + sum)).toBe(222_222);
    expect(await aggregator.metric('wiki_aggregator_misplaced_records_total')).toBe(10);
    expect(complaints(aggregator)).toEqual([expect.stringMatching(/no key .* partitioner/)]);
  });

  it('both services pick up partitions that are added while they run', async () => {
    const irc = await scriptedIrc();
    const names = pipeline({ WINDOW: '200ms', PARTITIONS: '2', IRC_PORT: `${irc.port}` });
    const { edits, results, env, aggregate } = names;
    const aggregator = await aggregate();
    await start(['ingest'], env).ready();
    const reader = consume(results);
    let announced = 0;
    const sourcesAfterMore = () => {
      for (const user of USERS) irc.announce(feedLine(user, 1));
      announced += USERS.length;
      return new Set(reader.records().map(({ headers }) => headers['source-partition'])).size;
    };
    await expect.poll(sourcesAfterMore, { interval: 500 }).toBe(2);

    const topicPartitions = [{ topic: edits, count: 4 }];
    await admin((client) => client.createPartitions({ topicPartitions }));
    await expect.poll(sourcesAfterMore, { interval: 500 }).toBe(4);
    await expect.poll(reader.counted).toBe(announced);
    expect(await run(['verify'], { env })).toMatchObject({ code: 0 });
    expect(await aggregator.stop()).toBe(0);
  });

  it('a result topic with one partition, and a small limit on its batches', async () => {
    const { edits, results, env, aggregate } = pipeline();
    await createTopic(results, 1, { 'max.message.bytes': '600' });
    const aggregator = await aggregate();
    const timeMs = windowStart(Date.now() - 60_000, 5_000);
    await produce(
      edits,
      [0, 5_000].flatMap((afterMs) => USERS.map((user) => edit(user, 1, timeMs + afterMs))),
    );
    await expect.poll(() => editsOf(aggregator)).toBe(60);
    expect(await run(['verify'], { env })).toMatchObject({ code: 0 });
    expect((await consume(results).complete()).map(({ value }) => value).sort()).toEqual(
      USERS.flatMap((user) => Array(2).fill(`(${user},1)`)).sort(),
    );
    expect(complaints(aggregator)).toEqual([]);
  });

  it('an edit that the topic would never take is a counted drop, and the next goes on', async () => {
    const irc = await scriptedIrc();
    const { edits, env } = pipeline({ IRC_PORT: `${irc.port}` });
    await createTopic(edits, 1, { 'max.message.bytes': '1000' });
    const bridge = await start(['ingest'], env).ready();
    for (const user of ['x'.repeat(900), 'next']) irc.announce(feedLine(user, 1));
    await expect.poll(() => bridge.metric('wiki_ingest_edits_published_total')).toBe(1);
    expect(await bridge.metric('wiki_ingest_edits_dropped_total')).toBe(1);
    expect(complaints(bridge)).toEqual([`Dropped an edit: ${edits} takes 1000 bytes at most`]);
  });
});
