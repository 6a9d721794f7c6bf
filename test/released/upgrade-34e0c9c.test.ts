import { expect, it } from 'vitest';
import {
  createTopic,
  describeOnKafka,
  edit,
  KEPT_FOR_EVER,
  produce,
  windowStart,
} from '../support/kafka.js';
import { run, start } from '../support/processes.js';
import { LONG_TIMEOUT, runConcurrently } from './support/concurrency.js';
import { createNamespace } from './support/namespace.js';
import { startReader } from './support/records.js';
import { getReleaseBuild, resolveJob } from './support/release.js';
import { HOUR_MS, toEpochMs } from './support/time.js';
import { configureRelease, replaceMember } from './support/upgrade.js';

const PARTITION_COUNT = 4;
/** One for each partition. */
const USERS = ['Demo Bo', 'Demo Cy', 'Demo Di', 'Demo Ada'];

//  0h        1h        2h        3h        4h
//  | 0       | 1  2  3 | 4  5  6 | 7       | 8
//                         ^ today's build replaces the release
const HOURS = [0, 1, 1.25, 1.5, 2, 2.25, 2.5, 3, 4];

/**
 * In each round every user edits once. The first user's partition is an hour ahead, so a shuffle
 * always has several windows open. No two sets of one user's edits have the same sum.
 */
const ROUNDS = HOURS.map((hours, round) =>
  USERS.map((user, index) => ({
    ...{ user, bytes: (2 * index + 3) * 2 ** round, id: `wiki.example:${round}${index}` },
    timeMs: toEpochMs(index === 0 ? hours + 1 : hours),
  })),
);

/** Returns a round's edits and, as from a second bridge, a duplicate of each of the previous round. */
const createEdits = (round) =>
  ROUNDS[round].flatMap((change, index) =>
    [change, ROUNDS[round - 1]?.[index]]
      .filter(Boolean)
      .map(({ user, bytes, id }) => edit(user, bytes, change.timeMs, { id })),
  );

const WORDS = ['to', 'be', 'or', 'not', 'that', 'is', 'the', 'question'];
const createLines = (round) =>
  USERS.map((key) => ({ key, value: WORDS.join(' '), timestamp: `${toEpochMs(HOURS[round])}` }));

const getPartitionWatermark = (round, user) => ROUNDS[round][USERS.indexOf(user)].timeMs;
const getMinWatermark = (round) => toEpochMs(HOURS[round]);

/** Returns a function that computes the results of the windows closed by a round, as timestamp and text. */
const createWindowModel = (getWatermark, getKey, formatWindow) => (round) => {
  const windows = new Map();
  for (const change of ROUNDS.flat()) {
    const endMs = windowStart(change.timeMs, HOUR_MS) + HOUR_MS;
    if (endMs > getWatermark(round, change.user)) continue;
    const key = getKey(change);
    const windowId = `${endMs} ${key}`;
    if (!windows.has(windowId)) windows.set(windowId, { endMs, key, edits: [] });
    windows.get(windowId).edits.push(change);
  }
  return [...windows.values()]
    .sort((a, b) => a.endMs - b.endMs)
    .map(({ endMs, key, edits }) => `${endMs - 1} ${formatWindow(key, edits)}`);
};

const getUser = ({ user }) => user;
const formatSum = (key, edits) => `(${key},${edits.reduce((sum, { bytes }) => sum + bytes, 0)})`;
const formatList = (key, edits) => `${key}: 0 ${edits.map(({ bytes }) => bytes).join(' ')}`;

const EDIT_JOB = {
  source: 'edits',
  createMessages: createEdits,
  formatResult: ({ timeMs, value }) => `${timeMs} ${value}`,
};

const JOBS = [
  {
    ...{ name: 'bytes-per-user', ...EDIT_JOB },
    computeResults: createWindowModel(getPartitionWatermark, getUser, formatSum),
  },
  {
    ...{ name: 'total-bytes', ...EDIT_JOB },
    computeResults: createWindowModel(getMinWatermark, () => 'all', formatSum),
  },
  {
    ...{ name: 'word-count', source: 'lines', createMessages: createLines },
    formatResult: ({ value }) => value,
    computeResults: (round) =>
      Array.from({ length: (round + 1) * USERS.length }, (_, index) =>
        WORDS.map((word) => `(${word},${index + 1})`),
      ).flat(),
  },
  {
    ...{ name: 'window-fold.js', ...EDIT_JOB },
    computeResults: createWindowModel(getMinWatermark, getUser, formatList),
  },
];

async function expectUpgrade(
  build,
  { name, source, createMessages, formatResult, computeResults },
) {
  const namespace = createNamespace({
    WIKI_JOB: resolveJob(name),
    PARTITIONS: `${PARTITION_COUNT}`,
  });
  for (const topic of [namespace[source], namespace.results]) {
    await createTopic(topic, PARTITION_COUNT, KEPT_FOR_EVER);
  }
  const reader = await startReader([namespace.results]);
  const produceRounds = (...rounds) => produce(namespace[source], ...rounds.map(createMessages));
  const waitForResults = (round) =>
    expect.poll(() => reader.records.length).toBeGreaterThanOrEqual(computeResults(round).length);

  const release = configureRelease(build, name, namespace.env);
  const oldMember = await start(['aggregate'], release.env, release.command).ready();
  await produceRounds(0, 1, 2, 3, 4);
  await waitForResults(4);

  const newMember = await replaceMember(oldMember, namespace.env, () => produceRounds(5));
  await produceRounds(6, 7, 8);
  await waitForResults(8);
  expect(await newMember.metric('wiki_aggregator_dead_letters_total')).toBe(0);
  expect(await newMember.stop()).toBe(0);
  if (name === 'bytes-per-user') {
    expect(await run(['verify'], { env: namespace.env })).toMatchObject({ code: 0 });
  }

  // Each key's results must come in order, and different keys may overtake each other.
  const results = await reader.readToEnd();
  const expected = computeResults(8);
  expect(results.map(formatResult).sort()).toEqual(expected.toSorted());
  for (const key of new Set(results.map((result) => result.key))) {
    const indexes = results
      .filter((result) => result.key === key)
      .map((result) => expected.indexOf(formatResult(result)));
    expect(indexes, key).toEqual(indexes.toSorted((a, b) => a - b));
  }
}

describeOnKafka('an upgrade from 34e0c9c', () => {
  it('loses and duplicates no result', LONG_TIMEOUT, (context) => {
    const build = getReleaseBuild('34e0c9c', context);
    return runConcurrently(JOBS, (job) => expectUpgrade(build, job));
  });
});
