import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { MemoryBudget } from './memory-budget.js';
import { summarise } from './summarise.js';

const WINDOW_MS = 5_000;

function record(user, bytes, window, [first, last], count = 1, group = 'g') {
  const [startMs, endMs] = [window * WINDOW_MS, (window + 1) * WINDOW_MS];
  const headers = {
    ...{ group, count, 'source-partition': 0, 'window-start': startMs, 'window-end': endMs },
    ...{ 'first-offset': first, 'last-offset': last },
  };
  return { key: user, value: `(${user},${bytes})`, timeMs: endMs - 1, headers };
}

const summaryOf = (records, more = {}) =>
  summarise({
    ...{ group: 'g', isPerUser: true, budget: new MemoryBudget(1e8) },
    read: async function* () {
      yield records;
    },
    ...more,
  });

/** What a job publishes for the edits from one offset up to another. Idleness closes a window early. */
function published(edits, from, to, closesIdle) {
  const windows = [];
  for (const [offset, { user, window, followsIdle }] of [...edits.entries()].slice(from, to)) {
    const open = windows.at(-1);
    if (!open || window > open.window || (closesIdle && followsIdle)) {
      windows.push({
        window: Math.max(window, (open?.window ?? -1) + 1),
        first: offset,
        edits: [],
      });
    }
    windows.at(-1).edits.push({ user, bytes: 2 ** offset });
  }
  return windows.flatMap(({ window, first, edits: own }) =>
    [...new Set(own.map(({ user }) => user))].map((user) => {
      const his = own.filter((each) => each.user === user);
      const bytes = his.reduce((sum, each) => sum + each.bytes, 0);
      return record(user, bytes, window, [first, first + own.length - 1], his.length);
    }),
  );
}

describe("a span's summary", () => {
  it('sums by user and over time, in any order of windows, and leaves other groups out', async () => {
    const summary = await summaryOf([
      record('a', 10, 2, [3, 5], 2),
      record('b', -30, 0, [0, 2], 1),
      record('a', 7, 0, [0, 2], 2),
      record('a', 999, 1, [0, 0], 1, 'other'),
    ]);
    expect(summary).toMatchObject({
      ...{ keys: 2, foreign: 1, repeats: 0, bucketMs: WINDOW_MS },
      totals: { results: 3, edits: 5, added: 17, removed: -30 },
      largest: [
        { user: 'b', bytes: -30 },
        { user: 'a', bytes: 17, edits: 4 },
      ],
      busiest: [{ user: 'a' }, { user: 'b' }],
      buckets: [
        { startMs: 0, added: 7, removed: -30 },
        { startMs: 10_000, added: 10 },
      ],
    });
  });

  it('keeps every result as its buckets grow longer', async () => {
    const day = Array.from({ length: 17_280 }, (_, n) => record('a', 1, n, [n, n]));
    const { bucketMs, buckets } = await summaryOf(day);
    expect(bucketMs).toBe(600_000);
    expect(buckets.map(({ added }) => added)).toEqual(Array(144).fill(120));
  });

  //  window  | 0     | 1     |
  //  offset    0 1 2   3 4      The edit at offset n has 2^n bytes.
  const FIRST = [record('a', 7, 0, [0, 2], 3), record('a', 24, 1, [3, 4], 2)];
  it.each([
    ['as they were', FIRST],
    ['from the middle of one', [record('a', 6, 0, [1, 2], 2), FIRST[1]]],
    ['with a late edit in its own', [record('a', 15, 0, [0, 3], 4), record('a', 16, 1, [4, 4])]],
  ])('counts each edit once when windows are published again %s', async (_, again) => {
    expect(await summaryOf([...FIRST, ...again])).toMatchObject({
      ...{ totals: { added: 31, edits: 5 }, repeats: 2, unsettledWindows: 0 },
    });
  });

  it('says so when the windows that came again do not fit the rest yet', async () => {
    const summary = await summaryOf([...FIRST, record('a', 15, 0, [0, 3], 4)]);
    expect(summary.unsettledWindows).toBe(1);
  });

  it('counts the results of a source that was created again, though their offsets are old', async () => {
    const summary = await summaryOf([record('a', 100, 9, [0, 3], 4), ...FIRST]);
    expect(summary).toMatchObject({ totals: { added: 131 }, repeats: 0 });
  });

  it('says so when windows far apart share offsets, as they may be of two logs', async () => {
    const summary = await summaryOf([record('a', 100, 99, [1, 2], 2), ...FIRST]);
    expect(summary.unsettledWindows).toBe(1);
  });

  it('is exact after any resets, or says that it lacks edits, and never counts one twice', async () => {
    const edit = fc.record({
      user: fc.constantFrom('a', 'b', 'c'),
      step: fc.constantFrom(0, 0, 0, 1, 2),
      lateBy: fc.constantFrom(0, 0, 0, 1),
      followsIdle: fc.constantFrom(false, false, false, true),
    });
    const resets = fc.array(fc.tuple(fc.nat(20), fc.integer({ min: 1, max: 30 })), {
      maxLength: 2,
    });
    await fc.assert(
      fc.asyncProperty(
        fc.array(edit, { minLength: 1, maxLength: 20 }),
        resets,
        async (drawn, runs) => {
          let now = 1;
          const edits = drawn.map((each) => ({
            ...each,
            window: (now += each.step) - each.lateBy,
          }));
          const again = runs.flatMap(([from, length]) =>
            published(edits, from, from + length, false),
          );
          const { totals, unsettledWindows } = await summaryOf([
            ...published(edits, 0, edits.length, true),
            ...again,
          ]);
          // Each edit is one bit of the sum, and one that is counted twice would carry.
          expect(totals.added.toString(2).replaceAll('0', '')).toHaveLength(totals.edits);
          if (unsettledWindows === 0) expect(totals.edits).toBe(edits.length);
        },
      ),
      { numRuns: 2_000 },
    );
  });

  it("counts by key when the results turn out to be another job's", async () => {
    const json = { ...record('a', 1, 1, [1, 1]), value: '{"n":1}' };
    expect(await summaryOf([record('a', 5, 0, [0, 0]), json])).toMatchObject({
      ...{ isPerUser: false, totals: { results: 2, added: 0 } },
      busiest: [{ user: 'a', results: 2 }],
    });
  });

  it('gives up past its memory, and leaves all of that to the next', async () => {
    const budget = new MemoryBudget(1e6);
    const users = (length) => Array.from({ length }, (_, n) => record(`u${n}`, 1, 0, [0, length]));
    await expect(summaryOf(users(10_000), { budget })).rejects.toThrow('more than the 1 MB');
    expect((await summaryOf(users(5_000), { budget })).keys).toBe(5_000);
  });
});
