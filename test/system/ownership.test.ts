import { setTimeout as sleep } from 'node:timers/promises';
import { connectProducer } from '@wiki-edits/kafka';
import { expect, it } from 'vitest';
import {
  admin,
  consume,
  describeOnKafka,
  edit,
  kafka,
  pipeline,
  produce,
  windowStart,
} from '../support/kafka.js';
import { complaints } from '../support/processes.js';

// A window this long stays open until the test sends a record of the next one.
const WINDOW = '1h';
const HOUR = 3_600_000;
const START = windowStart(Date.now(), HOUR) - 5 * HOUR;
const USERS = Array.from({ length: 30 }, (_, n) => `user${n}`);

const everyone = (bytes, timeMs) => USERS.map((user) => edit(user, bytes, timeMs));
const sums = (bytes) => USERS.map((user) => `(${user},${bytes})`).sort();
const published = async (topic) => (await consume(topic).complete()).map((r) => r.value).sort();
const resultsOf = (aggregator) => aggregator.metric('wiki_aggregator_results_total');
const partitionsOf = async (aggregator) =>
  (await aggregator.get('/metrics')).text.match(/^wiki_aggregator_lag_records/gm)?.length;

describeOnKafka('a change of owner in the middle of a window', () => {
  it('on SIGTERM the aggregator leaves its group, publishes no part and exits 0', async () => {
    const { edits, results, group, aggregate } = pipeline({ WINDOW });
    const first = await aggregate();
    await produce(edits, everyone(1, START));
    await sleep(500);
    expect(await first.stop('SIGTERM')).toBe(0);
    expect(complaints(first)).toEqual([]);
    const { groups } = await admin((client) => client.describeGroups([group]));
    expect(groups).toMatchObject([{ state: 'Empty', members: [] }]);

    const second = await aggregate();
    await produce(edits, everyone(2, START + 1), everyone(9, START + HOUR));
    await expect.poll(() => resultsOf(second)).toBe(30);
    expect(await published(results)).toEqual(sums(3));
  });

  it('a member joins, and another is killed', async () => {
    const { edits, results, aggregate } = pipeline({ WINDOW, SESSION_TIMEOUT: '4s' });
    const first = await aggregate();
    await produce(edits, everyone(1, START));
    const second = await aggregate();
    await expect.poll(() => Promise.all([first, second].map(partitionsOf))).toEqual([3, 3]);
    await produce(edits, everyone(2, START + 1));
    await sleep(500);
    await first.stop('SIGKILL');

    await produce(edits, everyone(4, START + 2), everyone(9, START + HOUR));
    await expect.poll(() => resultsOf(second)).toBe(30);
    expect(await published(results)).toEqual(sums(7));
  });

  it("a fenced owner takes over again, and the intruder's open transaction is aborted", async () => {
    const { edits, results, group, aggregate } = pipeline({ WINDOW, PARTITIONS: '1' });
    const aggregator = await aggregate();
    await produce(edits, everyone(1, START));
    await kafka(async (client) => {
      const zombie = await connectProducer(client, { transactionalId: `${group}:${edits}:0` });
      const transaction = await zombie.transaction();
      await transaction.send({ topic: results, messages: [{ value: '(zombie,1)' }] });
    });

    await produce(edits, everyone(9, START + HOUR));
    await expect.poll(() => resultsOf(aggregator)).toBe(30);
    expect(await aggregator.metric('wiki_aggregator_takeovers_total')).toBe(2);
    expect(await published(results)).toEqual(sums(1));
  });
});
