import { describe, expect, it } from 'vitest';
import { faultsIn, longestPauseMs } from '../cluster/support/ledger.js';

const edits = [5, -2, 7].map((bytes) => ({ user: 'a', bytes }));
const result = (second, bytes, count) => ({
  ...{ user: 'a', bytes, count },
  ...{ startMs: second * 1_000, endMs: (second + 1) * 1_000 },
});

describe('the judge of the tests on a cluster', () => {
  it.each([
    ['every edit once', [result(0, 3, 2), result(1, 7, 1)], 3, []],
    ['an edit that is not yet due', [result(0, 3, 2)], 2, []],
    ['a lost result', [result(0, 3, 2)], 3, ['a has 2 of 3 edits counted']],
    ['a lost edit that a later one hides', [result(0, 12, 2)], 2, ['a has a wrong total']],
    ['a repeat', [result(0, 3, 2), result(0, 3, 2)], 2, ['a has 4 edits counted, and made 3']],
    ['a split window', [result(0, 3, 2), result(0, 7, 1)], 3, ['a has two results for one time']],
  ])('judges %s', (_, results, due, faults) => {
    expect(faultsIn(results, edits, due)).toEqual(faults);
  });

  it("sees one partition's pause behind another's results", () => {
    const times = [
      [0, 1_000, 9_000, 10_000],
      [0, 3_000, 6_000, 9_000],
    ];
    const results = times.flatMap((own, partition) => own.map((atMs) => ({ partition, atMs })));
    expect([longestPauseMs(results, 2_000), longestPauseMs(results, 9_500)]).toEqual([
      8_000, 1_000,
    ]);
  });
});
