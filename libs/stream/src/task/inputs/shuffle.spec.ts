import { describe, expect, it } from 'vitest';
import { decodeText, source } from 'wiki-edits';
import { readAll, START, taskOf, texts } from '../../../../../test/support/partition.js';
import { Flow } from '../../plan/flow.js';
import { itemText, watermarkText } from '../shuffle-records.js';
import { FULL_WEIGHT } from '../task.js';

const words = source('in', decodeText).flatMap((line) => line.split(' '));
const finish = (aggregates) => aggregates.map((key, value) => `(${key},${value})`).sink('out');
const WINDOWED = finish(words.keyBy(String).window(5_000).sum(Number));
const RUNNING = finish(words.keyBy(String).sum(() => 1));

/**
 * A task on a log that grows. Each call appends items as `[key, timeMs, amount]`, and then a watermark
 * for each source partition. It reads to the end, from wherever the task requests.
 */
function createReader(job, { log = [], checkpoint = START, stage = 1, ...options } = {}) {
  const task = taskOf(job, stage, { checkpoint, ...options });
  const append = (key, timeMs, text) =>
    log.push({
      offset: log.length,
      timeMs,
      key: key && Buffer.from(key),
      value: Buffer.from(text),
    });
  const read = (entries = [], watermarksMs = []) => {
    for (const [key, timeMs, amount] of entries) {
      const order = [0, 0, 0, log.length, 0];
      append(key, timeMs, amount === undefined ? key : itemText(timeMs, order, amount));
    }
    for (const [partition, timeMs] of watermarksMs.entries()) {
      const sender = { stage: 0, partition, partitions: watermarksMs.length };
      append(null, timeMs, watermarkText({ ...sender, timeMs }));
    }
    const end = { nextOffset: log.length, endOffset: log.length, askedAtMs: 0 };
    const batch = { records: log.slice(task.nextOffset), ...end };
    return readAll(task, batch, { wallMs: 0, monotonicMs: 0 });
  };
  return Object.assign(read, { log, task });
}

/** What a new owner gets after the commit. */
function getStoredState({ log }, { checkpoint, changes }) {
  const states = new Map(changes.map(({ key, value }) => [key.toString('latin1'), value]));
  return { log, checkpoint, states: [...states].filter(([, value]) => value !== null) };
}

describe('a window on ingestion time', () => {
  it('waits for the slowest partition, however far the others are', () => {
    const read = createReader(WINDOWED);
    const fast = [4_999, 9_999, 14_999].map((timeMs) => ['a', timeMs, 1]);
    expect(texts(read(fast, [14_999, 0]))).toEqual([]);
    expect(texts(read([['a', 4_999, 10]], [14_999, 4_999]))).toEqual([]);
    expect(texts(read([], [14_999, 5_000]))).toEqual(['(a,11)']);
  });

  it('counts an item that is behind the watermark in the open window, once', () => {
    const read = createReader(WINDOWED, { states: [] });
    read([['a', 4_999, 1]], [6_000]);
    const commit = read([
      ['a', 9_999, 100],
      ['a', 1, 4],
    ]);
    expect(commit).toMatchObject({ deadLetters: [], tally: { late: 1 } });

    const closing = createReader(WINDOWED, getStoredState(read, commit))([], [10_000]);
    expect([texts(closing), closing.windows]).toEqual([
      ['(a,104)'],
      [{ startMs: 5_000, endMs: 10_000, firstOffset: 2, lastOffset: 3 }],
    ]);
  });

  it.each([
    [60_000, ['5000-10000 (a,3)', '10000-60000 (a,4)']],
    [1_000, ['5000-10000 (a,3)', '11000-12000 (a,4)']],
  ])('keeps its open window when its length changes to %d ms', (lengthMs, expected) => {
    const read = createReader(WINDOWED, { states: [] });
    const stored = getStoredState(read, read([['a', 6_000, 1]], [6_001]));
    const resized = finish(words.keyBy(String).window(lengthMs).sum(Number));
    const items = [
      ['a', 9_000, 2],
      ['a', 11_000, 4],
    ];
    const { results } = createReader(resized, stored)(items, [60_000]);
    expect(
      results.map(({ window, value }) => `${window.startMs}-${window.endMs} ${value}`),
    ).toEqual(expected);
  });

  it('resumes the open windows of an earlier release from its shuffle', () => {
    const log = ['[14999,2,100]', '[4999,1,1]', '[9999,1,2]', '[3,1,4]'].map((text, offset) => {
      return { offset, timeMs: 0, key: Buffer.from('a'), value: Buffer.from(text) };
    });
    const checkpoint = { ...START, closedUntilMs: 5_000, closedAtOffset: 2 };
    const { results } = createReader(WINDOWED, { log, checkpoint, states: [] })([], [15_000]);
    expect(results).toMatchObject([
      { value: '(a,6)', count: 2, window: { startMs: 5_000 } },
      { value: '(a,100)', count: 2, window: { startMs: 10_000 } },
    ]);
  });

  it('gives one result for each of 251,000 keys, and closes no window early', () => {
    const read = createReader(WINDOWED, { capacity: Infinity });
    const items = Array.from({ length: 251_000 }, (_, index) => [`k${index}`, 0, 1]);
    expect(texts(read([...items, ['k0', 0, 1]], [1]))).toEqual([]);
    const { results, windows } = read([], [5_000]);
    expect([results.length, results[0].value, windows.length]).toEqual([251_000, '(k0,2)', 1]);
  });
});

it.each([WINDOWED, RUNNING])('dead-letters a foreign record in the shuffle (%#)', (job) => {
  const { deadLetters } = createReader(job)([['junk', 86_400_000]], [5_000]);
  expect(deadLetters.map(({ reason }) => reason)).toEqual([
    expect.stringContaining('did not write'),
  ]);
});

describe('a running aggregate', () => {
  it('counts on from its restored states, and logs the last of each key that changed', () => {
    const read = createReader(RUNNING, { states: new Map(Object.entries({ a: '5', b: '1' })) });
    const commit = read([
      ['a', 1, 1],
      ['a', 2, 1],
    ]);
    expect(texts(commit)).toEqual(['(a,6)', '(a,7)']);
    expect(commit.changes).toMatchObject([{ key: 'a', value: '7' }, { key: expect.any(Buffer) }]);
    expect(commit.checkpoint).toMatchObject({ offset: 2, keys: 3 });
  });

  it("keeps the state of the key 'position' apart from the task's position", () => {
    const read = createReader(RUNNING, { states: [] });
    const stored = getStoredState(read, read([['position', 1, 1]]));
    expect(texts(createReader(RUNNING, stored)([['position', 2, 1]]))).toEqual(['(position,2)']);
  });

  it('takes a new key beside a million others', () => {
    const states = Array.from({ length: 1_000_000 }, (_, index) => [`${index}`, '1']);
    const commit = createReader(RUNNING, { states })([
      ['new', 0, 1],
      ['7', 0, 1],
    ]);
    expect([texts(commit), commit.deadLetters]).toEqual([['(new,1)', '(7,2)'], []]);
  });
});

it.each([
  ['a running sum', RUNNING],
  ['sums in windows', finish(words.keyBy(String).window(10).count())],
])('a source of %s stops once it has very many records to write', (_, job) => {
  const task = taskOf(job, 0);
  const value = Buffer.from(Array.from({ length: 2_000 }, (_, n) => n).join(' '));
  const records = Array.from({ length: 100 }, (_, offset) => ({
    offset,
    timeMs: 10 * offset,
    key: null,
    value,
  }));
  const batch = { records, nextOffset: 100, endOffset: 100, askedAtMs: 0 };
  expect(task.read(batch, { wallMs: 0, monotonicMs: 0 }, () => false)).toBe(false);
  const { writes, checkpoint } = task.takeCommit();
  const items = writes.filter(({ kind }) => kind === 'shuffled');
  expect([items.length, checkpoint.offset]).toEqual([FULL_WEIGHT + 2_000, 6]);
});

it('counts the items of each step, on both sides of the shuffle', () => {
  const flow = new Flow(RUNNING);
  flow.add(
    'in',
    createReader(RUNNING, { stage: 0 })([
      ['a b c', 0],
      ['bad', -1],
    ]).tally,
  );
  flow.add('g-shuffle', createReader(RUNNING)([['a', 0, 1]]).tally);
  expect(flow.steps.map((step) => `${step.in} ${step.operator} ${step.out}`)).toEqual([
    ...['2 source 1', '1 flatMap 3', '3 keyBy 3', '3 sum 1', '1 map 1', '1 sink 1'],
  ]);
});
