import { describe, expect, it } from 'vitest';
import { decodeText, source } from 'wiki-edits';
import { readAll, START, taskOf, texts } from '../../../../../test/support/partition.js';
import { itemText, watermarkText } from '../shuffle-records.js';

const T = 1_000_000;
const jobOf = (options) =>
  source('in', decodeText, { grace: 100, ...options })
    .keyBy(String)
    .window('1s')
    // A sum is not combined before the shuffle, so each record sends an item.
    .sum(() => 1)
    .map(String)
    .sink('out');

/** The first of a source's two partitions. Its wall clock reads `T + at`, and all times here count from T. */
function firstOfTwo(options, more) {
  const task = taskOf(jobOf(options), 0, { partitionCount: 2, ...more });
  let offset = task.nextOffset;
  const fetch = (at, timesMs = [], { peer, dueMs, behind = 0 } = {}) => {
    const records = timesMs.map((ms) => ({
      offset: offset++,
      timeMs: T + ms,
      key: null,
      value: Buffer.from('a'),
    }));
    const checkpoints = [[undefined, peer], [{ ...START, dueMs: dueMs && T + dueMs }]];
    const progress = peer && { askedAtMs: at, checkpoints };
    const batch = {
      records,
      nextOffset: offset,
      endOffset: offset + behind,
      askedAtMs: at,
      progress,
    };
    const commit = readAll(task, batch, { wallMs: T + at, monotonicMs: at });
    const watermark = commit?.writes.find(({ kind }) => kind === 'watermark');
    return { ...commit, sends: watermark && watermark.timeMs - T };
  };
  return Object.assign(fetch, { task });
}

const active = (ms) => ({ ...START, newestMs: T + ms, closedUntilMs: T + ms - 100 });
const silent = (ms) => ({ ...active(ms), silentSinceMs: T + ms });
const following = (ms) => ({ ...silent(ms), partitionWaitMs: 0 });

describe("a source's watermark", () => {
  it('is its newest time less the grace, and a record of a window that it has closed is late', () => {
    const fetch = firstOfTwo();
    expect(fetch(500, [500, 400]).sends).toBe(400);
    expect(fetch(600, [0, -1]).deadLetters).toMatchObject([{ reason: 'late', offset: 3 }]);
  });

  it('does not pass the clock, so a record that is stamped ahead makes no other late', () => {
    expect(firstOfTwo()(500, [50_000, 450])).toMatchObject({ sends: 400, deadLetters: [] });
  });

  // Once it is silent, its time is next due to move when `idle` has passed.
  it.each([
    ["idle: '1m'", { idle: '1m' }, 61_100],
    ['the default idle', {}, Infinity],
  ])('is known to stand still while only late records come, with %s', (_, options, onceSilent) => {
    const fetch = firstOfTwo(options);
    const stoppedAfter = (...args) => fetch(...args) && fetch.task.status.timeStoppedAtMs;
    expect(stoppedAfter(500, [500])).toBe(Infinity);
    expect(stoppedAfter(550, [-1], { behind: 1 })).toBe(Infinity);
    expect([stoppedAfter(600, [-1]), stoppedAfter(900, [-1])]).toEqual([600, 600]);
    expect(stoppedAfter(1_000, [1_000])).toBe(Infinity);
    expect([stoppedAfter(1_100, [-1]), stoppedAfter(2_100)]).toEqual([1_100, onceSilent]);
  });

  describe('with a late record every two seconds', () => {
    const waiting = { peer: silent(500), dueMs: 999 };
    const lateUntil = (endMs, progressAt) => {
      const fetch = firstOfTwo({ idle: '5s' });
      fetch(500, [500]);
      fetch(1_500, [], waiting);
      for (let at = 2_000; at < endMs; at += 2_000) {
        fetch(at, [-1]);
        fetch(at + 1_000, [], progressAt(at));
      }
      return fetch;
    };

    it('is known to stand still from when it would have run on, until it does', () => {
      const fetch = lateUntil(20_000, () => waiting);
      expect(fetch.task.status.timeStoppedAtMs).toBe(7_000);
      expect(fetch(24_000, [], waiting).sends).toBeGreaterThan(999);
      expect(fetch.task.status.timeStoppedAtMs).toBe(Infinity);
    });

    it.each([
      ['no window is open', () => ({ peer: silent(500) })],
      ['a slower peer is catching up', (at) => ({ peer: active(at / 100), dueMs: 999 })],
    ])('holds nothing up if %s', (_, progressAt) => {
      expect(lateUntil(20_000, progressAt).task.status.timeStoppedAtMs).toBe(Infinity);
    });
  });

  it('is not said to stand still for records that a bound passes over', () => {
    const fetch = firstOfTwo({}, { checkpoint: { ...START, bounds: { fromMs: T + 600_000 } } });
    fetch(500, [500]);
    expect(fetch.task.status.timeStoppedAtMs).toBe(Infinity);
  });

  it('follows the slowest peer only after a second at its end, even with idle: 0', () => {
    const fetch = firstOfTwo({ idle: 0 });
    fetch(0, [0]);
    expect(fetch(999, [], { peer: active(900) }).sends).toBeUndefined();
    expect(fetch(1_000, [], { peer: active(900) }).sends).toBe(800);
    expect(fetch(1_500, [], { peer: active(1_400), behind: 1 }).sends).toBeUndefined();
  });

  it('runs on after idle, and is sent only when a later stage waits for it', () => {
    const fetch = firstOfTwo({ idle: '5s' });
    fetch(0, [0]);
    expect(fetch(1_200, [], { peer: silent(200), dueMs: 999 }).sends).toBeUndefined();
    expect(fetch(5_199, [], { peer: silent(200), dueMs: 999 }).sends).toBeUndefined();
    expect(fetch(5_200, [], { peer: silent(200), dueMs: 999 }).sends).toBe(5_100);
    expect(fetch(60_000, [], { peer: silent(200) })).toEqual({ sends: undefined });
    expect(fetch(60_001, [58_999]).deadLetters).toMatchObject([{ reason: 'late' }]);
  });

  it.each([
    ['by default', {}, {}, silent(0)],
    ['while a peer is not silent', { idle: 0 }, {}, active(0)],
    ['just after an error from Kafka', { idle: 0 }, { holdUntilMs: 9_001 }, silent(0)],
  ])('does not run on %s', (_, options, more, peer) => {
    const fetch = firstOfTwo(options, more);
    fetch(0, [0]);
    expect(fetch(9_000, [], { peer, dueMs: 999 }).sends).toBeUndefined();
  });

  it('keeps the length of a silence through a takeover', () => {
    const checkpoint = { ...silent(-60_000), closedUntilMs: T - 60_100 };
    const fetch = firstOfTwo({ idle: '1m' }, { checkpoint });
    fetch(0);
    expect(fetch(1_000, [], { peer: silent(-60_000), dueMs: 1 }).sends).toBe(900);
  });

  it("does not take a peer's slow clock for a long silence", () => {
    const fetch = firstOfTwo({ idle: '5s' }, { checkpoint: silent(-90_000) });
    fetch(0);
    fetch(1_000, [], { peer: active(-30_000) });
    const justSilent = { ...silent(-30_000), offset: 1 };
    expect(fetch(2_000, [], { peer: justSilent, dueMs: -29_000 }).sends).toBeUndefined();
  });
});

describe('an idle partition', () => {
  const MINUTE = 60_000;
  /** Polls each second, and returns when the partition first sends a watermark, and which. */
  function pollUntilFollows(fetch, fromMs, untilMs, getPeer) {
    for (let atMs = fromMs; atMs <= untilMs; atMs += 1_000) {
      const { sends } = fetch(atMs, [], { peer: getPeer(atMs) });
      if (sends !== undefined) return { atMs, sends };
    }
    return undefined;
  }
  function createWithRecord(options, more) {
    const fetch = firstOfTwo(options, more);
    fetch(0, [0]);
    return fetch;
  }

  it.each([
    ['5 minutes', {}, 301_000],
    ['its idle, if that is less', { idle: '20s' }, 21_000],
    ['5 minutes, if its idle is more', { idle: '1h' }, 301_000],
  ])('follows another of its topic after %s, and from then on at once', (_, options, atMs) => {
    const fetch = createWithRecord(options);
    expect(pollUntilFollows(fetch, 1_000, 6 * MINUTE, active)).toEqual({ atMs, sends: atMs - 100 });
    expect(fetch(atMs + 100, [], { peer: active(atMs + 100) }).sends).toBe(atMs);
  });

  it('follows after 10 s if it has never had a record', () => {
    const fetch = firstOfTwo();
    fetch(0);
    expect(pollUntilFollows(fetch, 1_000, MINUTE, () => silent(0))).toEqual({
      atMs: 11_000,
      sends: -100,
    });
  });

  it('waits again once it has a record', () => {
    const fetch = createWithRecord();
    pollUntilFollows(fetch, 1_000, 6 * MINUTE, active);
    fetch(302_000, [302_000]);
    expect(pollUntilFollows(fetch, 303_000, 12 * MINUTE, active).atMs).toBe(603_000);
  });

  it.each([4.9, 20])('gets a whole wait after its topic has paused for %d minutes', (minutes) => {
    const fetch = createWithRecord();
    const resumeMs = minutes * MINUTE;
    const getPeer = (atMs) => (atMs < resumeMs ? silent(500) : active(atMs));
    expect(pollUntilFollows(fetch, 2_000, 30 * MINUTE, getPeer).atMs).toBe(resumeMs + 5 * MINUTE);
  });

  it('stops following when its whole topic falls idle', () => {
    const fetch = createWithRecord();
    pollUntilFollows(fetch, 1_000, 6 * MINUTE, active);
    const getPeer = (atMs) => (atMs < 6 * MINUTE ? silent(301_000) : active(atMs));
    expect(pollUntilFollows(fetch, 302_000, 30 * MINUTE, getPeer).atMs).toBe(11 * MINUTE);
  });

  it('follows a partition that has only a record a minute, a wait behind it', () => {
    const getPeer = (atMs) => ({
      ...silent(atMs - (atMs % MINUTE)),
      offset: Math.floor(atMs / MINUTE),
    });
    expect(pollUntilFollows(createWithRecord(), 1_000, 30 * MINUTE, getPeer)).toEqual({
      atMs: 6 * MINUTE,
      sends: MINUTE - 100,
    });
  });

  it("continues its previous owner's wait", () => {
    const first = createWithRecord();
    pollUntilFollows(first, 1_000, 240_000, active);
    const { checkpoint } = first(241_000, [], { peer: active(241_000) });
    const second = firstOfTwo({}, { checkpoint });
    second(249_000);
    expect(pollUntilFollows(second, 250_000, 6 * MINUTE, active).atMs).toBe(310_000);
  });
});

it('a source keeps its watermark back until an added partition has started, also under a new owner', () => {
  const first = firstOfTwo({}, { partitionCount: 1 });
  first(1_000, [1_000]);
  const { writes, checkpoint } = first.task.confirmPartitionCount(first(5_000, [5_000]), 2);
  expect(JSON.parse(writes.at(-1).value)).toMatchObject({ watermarkMs: T + 900, partitions: 2 });

  const second = firstOfTwo({}, { checkpoint: { ...checkpoint, firstPartitions: 1 } });
  expect(second(5_100).sends).toBe(900);
  const progress = { askedAtMs: 5_200, checkpoints: [[checkpoint, START], []] };
  const batch = { records: [], nextOffset: 2, endOffset: 2, askedAtMs: 5_200, progress };
  const commit = readAll(second.task, batch, { wallMs: T + 5_200, monotonicMs: 5_200 });
  expect(commit.checkpoint).toMatchObject({ closedUntilMs: T + 4_900 });
});

it('a source that is far ahead of a peer pauses until that has caught up', () => {
  const fetch = firstOfTwo({}, { capacity: 2 });
  const isPausedAfter = (timesMs, peer) =>
    fetch(9_000, timesMs, { peer, behind: 1 }) && fetch.task.status.isPaused;
  expect(isPausedAfter([5_000, 5_001], active(10))).toBe(false);
  expect(isPausedAfter([5_002], active(10))).toBe(true);
  expect(isPausedAfter([], active(5_001))).toBe(false);
});

describe('one side of a join that is ahead', () => {
  const side = (topic, grace) => source(topic, decodeText, { grace }).keyBy(String);
  const counted = side('b', 100).count().map(String).keyBy(String);

  // The stages are the sources a and b, then the count if there is one, and then the join.
  it.each([
    ['pauses for the other source', side('b', 100), [active(10)], true],
    ['goes on once that has caught up', side('b', 100), [active(5_002)], false],
    ['pauses for an idle source, for which the join waits', side('b', 100), [silent(10)], true],
    ['goes on while that is idle and follows', side('b', 100), [following(10)], false],
    [
      'pauses for a step in between',
      counted,
      [following(10), { ...START, closedUntilMs: T }],
      true,
    ],
    [
      "goes on if that lags only by its source's grace",
      counted,
      [following(10), { ...START, closedUntilMs: T + 4_902 }],
      false,
    ],
  ])('%s', (_, right, peers, isPaused) => {
    const task = taskOf(side('a', 0).join(right, { within: 1 }).sink('out'), 0, { capacity: 2 });
    const records = [0, 1, 2].map((offset) => ({
      offset,
      timeMs: T + 5_000 + offset,
      key: null,
      value: Buffer.from('a'),
    }));
    const progress = { askedAtMs: 0, checkpoints: [[undefined], ...peers.map((peer) => [peer])] };
    readAll(
      task,
      { records, nextOffset: 3, endOffset: 9, askedAtMs: 0, progress },
      { wallMs: 2 * T, monotonicMs: 0 },
    );
    expect(task.status.isPaused).toBe(isPaused);
  });
});

it('the slowest source asks again soon, however often it has been told to go on', () => {
  const fetch = firstOfTwo({}, { capacity: 2 });
  for (let at = 0; at < 10; at++) fetch(at, [at, at, at], { peer: following(0), behind: 1 });
  fetch(10, [10, 10, 10], { behind: 1 });
  expect(fetch.task.status.asksAtMs).toBe(29);
});

it('a source is silent no more from its first record on, though its batch is not done', () => {
  const task = taskOf(jobOf(), 0, { checkpoint: silent(0) });
  const records = [0, 1].map((offset) => ({
    offset,
    timeMs: T,
    key: null,
    value: Buffer.from('a'),
  }));
  let steps = 1;
  task.read(
    { records, nextOffset: 2, endOffset: 2 },
    { wallMs: T, monotonicMs: 0 },
    () => steps-- <= 0,
  );
  expect(task.takeCommit().checkpoint).toMatchObject({ offset: 1, silentSinceMs: undefined });
});

describe('a shuffle', () => {
  const item = (timeMs, offset) => ['a', itemText(timeMs, [0, 0, 0, offset, 0], '1')];
  const mark = (partition, timeMs, partitions = 2) => [
    null,
    watermarkText({ timeMs, stage: 0, partition, partitions }),
  ];

  function shuffle(more) {
    const [task, log] = [taskOf(jobOf(), 1, { states: new Map(), ...more }), []];
    const read = (...entries) => {
      for (const [key, text] of entries) {
        log.push({
          offset: log.length,
          timeMs: 0,
          key: key && Buffer.from(key),
          value: Buffer.from(text),
        });
      }
      const batch = {
        records: log.slice(task.nextOffset),
        nextOffset: log.length,
        endOffset: log.length,
      };
      return readAll(task, batch, { wallMs: 0, monotonicMs: 7 });
    };
    return Object.assign(read, { task });
  }

  it('waits for every sender, also for one that was added, and says that it is held up', () => {
    const read = shuffle();
    expect(read(item(5, 0), mark(0, 1_000))).toMatchObject({
      results: [],
      checkpoint: { offset: 0, dueMs: 5 },
    });
    expect(read.task.status.heldUpSinceMs).toBe(7);
    expect(texts(read(mark(1, 1_000, 3)))).toEqual([]);
    expect(texts(read(mark(2, 1_000, 3)))).toEqual(['a']);
    expect(read.task.status.heldUpSinceMs).toBe(Infinity);
  });

  it('writes a state that stays open and then its tombstone, and never one that closes between commits', () => {
    const read = shuffle();
    const changesAfter = (...entries) =>
      read(...entries).changes.flatMap(({ key, value }) =>
        String(key) === 'position' ? [] : `${key} ${value}`,
      );
    expect(changesAfter(item(5, 0), item(1_005, 1), mark(0, 1_500, 1))).toEqual(['2000:a [1,1]']);
    expect(changesAfter(mark(0, 2_000, 1))).toEqual(['2000:a null']);
  });

  it('sets aside an item that is behind it, and a record that it did not write', () => {
    const { deadLetters } = shuffle()(mark(0, 1_000, 1), item(5, 0), ['a', 'junk'], [null, 'junk']);
    const notOurs = expect.stringContaining('did not write');
    expect(deadLetters.map(({ reason }) => reason)).toEqual(['late', notOurs, notOurs]);
  });

  it('holds no more than its capacity, however far one sender is ahead', () => {
    const read = shuffle({ capacity: 100 });
    read(...Array.from({ length: 10_000 }, (_, n) => item(86_400_000 + n, n)), mark(0, 90_000_000));
    expect(read.task.status.openItems).toBeLessThanOrEqual(100);
  });
});
