import { expect, it } from 'vitest';
import { partition } from '../../../../test/support/partition.js';

const START_MS = 1_000_000;

/** Five minutes of punctual edits, apart from one after 12 s. Returns the windows with late ones. */
function windowsWithLateEdits({ aheadMs, everyMs, skewMs }) {
  const fetch = partition({ skewMs });
  const windows = [];
  for (let at = START_MS; at < START_MS + 300_000; at += 10) {
    const edits = at % everyMs === 0 ? [['a 1', at]] : [];
    if (at === START_MS + 12_000) edits.push(['b 1', at + aheadMs]);
    const { windows: [window] = [], tally } = fetch(at, edits) ?? {};
    if (window) windows.push({ ...window, lateCount: tally.late });
  }
  expect(windows.at(-1).endMs).toBeGreaterThan(START_MS + 290_000);
  return windows.filter(({ lateCount }) => lateCount > 0).map(({ endMs }) => endMs - START_MS);
}

// Only a timestamp that is at most one window ahead opens its window early.
it.each([
  { aheadMs: 59_000, everyMs: 10, skewMs: 0, late: [] },
  { aheadMs: 59_000, everyMs: 10, skewMs: 20_000, late: [] },
  { aheadMs: 30_000, everyMs: 10, skewMs: -20_000, late: [] },
  { aheadMs: 4_000, everyMs: 10, skewMs: 0, late: [20_000] },
  { aheadMs: 57_900, everyMs: 2_000, skewMs: 0, late: [] },
])(
  'after one edit stamped $aheadMs ms ahead the windows with late edits end at $late (one every $everyMs ms, our clock $skewMs ms off)',
  ({ late, ...traffic }) => {
    expect(windowsWithLateEdits(traffic)).toEqual(late);
  },
);

it('a window that a late record has opened closes by the punctual ones', () => {
  const fetch = partition({ closedUntilMs: 5_000, skewMs: 2_000 });
  fetch(4_000, [['a 1', 4_000]]);
  fetch(6_000, [['a 1', 6_000]]);
  expect(fetch(10_049)).toBeUndefined();
  expect(fetch(10_050)).toMatchObject({ windows: [{ endMs: 10_000 }], tally: { late: 1 } });
});
