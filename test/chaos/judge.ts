import { expect } from 'vitest';
import { consume, untilProcessed, unpublishedOffsets } from '../support/kafka.js';
import { run } from '../support/processes.js';
import { faultsIn, tracedEdit, tracedResult } from '../support/recompute.js';
import { countable, faultsInCounts, faultsInTotals, latenessInTotals } from '../support/recount.js';
import { expectedPairLists } from './join-chain.js';
import { lateDeliveries } from './late-deliveries.js';
import { editsInOrder, expectedSessions } from './sessions-job.js';
import { PARTITIONS, WINDOW_MS } from './system.js';

const ID_MEMORY = 10_000;

/** Stops the system, reads its topics with the Java client, and checks them. */
export async function judge(system) {
  const { traffic, live, cluster, env } = system;
  // The product's own check must raise no false alarm on a running pipeline.
  expect(await run(['verify'], { env })).toMatchObject({ code: 0 });

  await system.stopTraffic();
  await expect.poll(live.counted).toBeGreaterThanOrEqual(traffic.announced.length);
  for (const bridge of system.bridges) expect(await bridge.stop()).toBe(0);
  await expect.poll(() => unpublishedOffsets(system, cluster.direct)).toBe(0);
  for (const member of system.aggregators) expect(await member.stop()).toBe(0);

  const read = (topic) => consume(topic, cluster.direct).complete();
  const records = (await read(system.edits)).map(tracedEdit);
  const results = (await read(system.results)).map(tracedResult);
  const letters = (await read(system.dlq)).map(({ headers }) => headers);
  const late = lateDeliveries(records, cluster.acknowledgements.of(system.edits));
  const mayBeLate = (record) => late.has(record);

  const [edits, wrong] = [[], []];
  for (const partition of PARTITIONS) {
    const output = {
      records: records.filter((each) => each.partition === partition),
      results: results.filter((each) => each.partition === partition),
      letters: letters
        .filter((headers) => +headers['source-partition'] === partition)
        .map((headers) => +headers['source-offset']),
    };
    const faults = faultsIn(output, { idMemory: ID_MEMORY, isPunctual: true, mayBeLate });
    wrong.push(...faults.map((fault) => `bytes-per-user, partition ${partition}: ${fault}`));
    for (const edit of countable(output.records, [], ID_MEMORY)) edits.push(edit);
  }
  // The run goes on, to tell whether the other jobs are wrong too.
  expect.soft(wrong).toEqual([]);
  const excused = edits.filter(mayBeLate);
  // If the proxy missed a partition's acknowledgements, its edits would be excused and not judged.
  for (const partition of PARTITIONS) {
    const countIn = (some) => some.filter((each) => each.partition === partition).length;
    expect(countIn(excused), `excused in partition ${partition}`).toBeLessThan(countIn(edits) / 2);
  }
  expect(letters).not.toHaveLength(0);
  expectEachEditOnce(traffic.announced, records, results);
  expectOpenWindows(system.hits, records, results);
  const others = await judgeOtherJobs(system, { records, edits, mayBeLate });
  return {
    ...others,
    excused: { edits: excused.length, countedLate: countedLate(excused, results).length },
    edits: traffic.announced.length,
    records: records.length,
    results: results.length,
    letters: letters.length,
  };
}

async function judgeOtherJobs(system, { records, edits, mayBeLate }) {
  const { total, words, sessions, pairs, cluster } = system;
  for (const job of [total, words]) {
    await untilProcessed([job.source, `${job.group}-shuffle`], job.group, cluster.direct);
    for (const member of job.members) expect(await member.stop()).toBe(0);
  }
  const read = (topic) => consume(topic, cluster.direct).complete();

  const totals = (await read(total.results)).map(tracedResult);
  expect(faultsInTotals(edits, totals, { windowMs: WINDOW_MS })).toEqual([]);
  const lateness = latenessInTotals(edits, totals, { windowMs: WINDOW_MS, mayBeLate });
  expect(lateness, 'total-bytes').toEqual([]);
  expect(await read(total.dlq)).toHaveLength(records.filter(({ user }) => !user).length);

  const values = async (topic) => (await read(topic)).map(({ value }) => value);
  const counts = await values(words.results);
  expect(faultsInCounts(await values(words.source), counts)).toEqual([]);

  const late = await read(`${sessions.results}-late`);
  const inOrder = editsInOrder(records, late, ID_MEMORY);
  const [lists, pairLists] = [expectedSessions(inOrder), expectedPairLists(inOrder)];
  await expect.poll(() => sessions.live.records().length).toBeGreaterThanOrEqual(lists.length);
  await expect.poll(() => pairs.live.records().length).toBeGreaterThanOrEqual(pairLists.length);
  for (const member of sessions.members) expect(await member.stop()).toBe(0);
  expect((await values(sessions.results)).sort()).toEqual(lists);
  expect((await values(`${sessions.results}-pairs`)).sort()).toEqual(pairLists);
  const letters = await read(sessions.dlq);
  expect(
    rangesOf(letters.filter(({ headers }) => headers['source-topic'] !== sessions.source)),
  ).toEqual({});
  expect(letters).toHaveLength(records.filter(({ user }) => !user).length);
  return {
    totals: totals.length,
    counts: counts.length,
    sessionLists: lists.length,
    pairLists: pairLists.length,
    late: late.length,
  };
}

/** Where dead letters came from, in a form that is short enough to read when there are thousands. */
function rangesOf(letters) {
  const ranges = {};
  for (const { headers } of letters) {
    const name = `${headers['source-topic']} ${headers['source-partition']}: ${headers.reason}`;
    const offset = +headers['source-offset'];
    const { count, first, last } = ranges[name] ?? { count: 0, first: offset, last: offset };
    ranges[name] = {
      count: count + 1,
      first: Math.min(first, offset),
      last: Math.max(last, offset),
    };
  }
  return ranges;
}

function countedLate(edits, results) {
  const byWindow = new Map(results.map((each) => [`${each.partition} ${each.startMs}`, each]));
  return edits.filter(({ partition, offset, timeMs }) => {
    const own = byWindow.get(`${partition} ${timeMs - (timeMs % WINDOW_MS)}`);
    return !own || offset > own.lastOffset;
  });
}

/** From the feed's own list to the results, whatever the bridges did in between. */
function expectEachEditOnce(announced, records, results) {
  const written = new Set(records.map(({ id }) => id));
  expect(announced.filter(({ id }) => !written.has(id))).toEqual([]);

  const balances = new Map();
  const add = (user, bytes, count) => {
    const before = balances.get(user) ?? { bytes: 0, count: 0 };
    balances.set(user, { bytes: before.bytes + bytes, count: before.count + count });
  };
  for (const { user, bytes } of announced) add(user, bytes, 1);
  for (const { text, count } of results) {
    const [user, bytes] = text.slice(1, -1).split(',');
    add(user, -bytes, -count);
  }
  expect([...balances].filter(([, { bytes, count }]) => bytes !== 0 || count !== 0)).toEqual([]);
}

/** By the topics, not by the member's word: at each fault it owned a begun and unended window. */
function expectOpenWindows(hits, records, results) {
  const times = new Map(records.map((each) => [`${each.partition} ${each.offset}`, each.timeMs]));
  const wasOpen = ({ atMs, partitions }) =>
    results.some(({ partition, firstOffset, endMs }) => {
      if (atMs >= endMs || !partitions.includes(partition)) return false;
      return times.get(`${partition} ${firstOffset}`) <= atMs;
    });
  expect(hits.filter((hit) => !wasOpen(hit))).toEqual([]);
}
