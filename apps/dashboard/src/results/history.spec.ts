import { expect, it } from 'vitest';
import { ResultHistory } from './history.js';
import { resultsView } from './results-view.js';

const MINUTE = 60_000;
const result = (minute, key, bytes, more) => ({
  ...{ key, text: `(${key},${bytes})`, count: 1, partition: 0, firstOffset: 0, lastOffset: 9 },
  ...{ startMs: minute * MINUTE, endMs: (minute + 1) * MINUTE, ...more },
});
function viewOf(results, { limits, ...query } = {}) {
  const history = new ResultHistory(limits);
  for (const each of results) history.add(each);
  return resultsView(history.windows, { search: '', ...query });
}
const minutes = ({ series }) => series.map(({ startMs }) => startMs / MINUTE);
const rows = (view) => view.rows.map(({ user, bytes }) => [user, bytes]);

it('keeps the latest windows in order, and does not show one again in part', () => {
  const arrivals = [0, 2, 1, 3, 0].map((minute, partition) =>
    result(minute, 'a', 1, { partition }),
  );
  expect(minutes(viewOf(arrivals, { limits: { windows: 3, results: 99 } }))).toEqual([1, 2, 3]);
});

it('makes room for results by whole windows, and counts a long name as several', () => {
  const limits = { windows: 99, results: 4 };
  const three = [0, 1, 2].map((minute) => result(minute, 'a', 1));
  expect(minutes(viewOf([...three, result(3, 'b', 1)], { limits }))).toEqual([0, 1, 2, 3]);
  expect(minutes(viewOf([...three, result(3, 'b'.repeat(100), 1)], { limits }))).toEqual([2, 3]);
});

it('has the right totals for a window that is too large to keep', () => {
  const results = [5, -1, 7, -3].map((bytes, n) => result(0, `u${n}`, bytes));
  const { window } = viewOf(results, { limits: { windows: 9, results: 2 } });
  expect(window).toMatchObject({
    added: 12,
    removed: -4,
    results: 4,
    edits: 4,
    unlisted: 2,
    rows: { length: 2 },
  });
});

it('counts a window once when it is published again', () => {
  const first = [result(0, 'a', 1), result(0, 'b', 2)];
  expect(rows(viewOf([...first, ...first]).window)).toEqual([
    ['b', 2],
    ['a', 1],
  ]);
  expect(rows(viewOf([...first, result(0, 'b', 3, { firstOffset: 5 })]).window)).toEqual([
    ['b', 3],
  ]);
});

it('ranks the last five minutes, and a search the whole history', () => {
  const results = [
    result(0, 'old', 900),
    result(5, 'a', 5),
    result(9, 'a', 5),
    result(9, 'b', -20),
  ];
  expect(viewOf(results).top).toMatchObject({ spanMs: 5 * MINUTE, users: 2 });
  expect(rows(viewOf(results).top)).toEqual([
    ['b', -20],
    ['a', 10],
  ]);
  expect(viewOf(results, { search: 'OLD ' }).top.rows).toMatchObject([
    { user: 'old', lastStartMs: 0 },
  ]);
  expect(rows(viewOf(results, { untilMs: 5 * MINUTE }).top)).toEqual([['a', 5]]);
});

it('finds the very name that is searched for among any number of larger matches', () => {
  const bots = Array.from({ length: 500 }, (_, n) => result(0, `Bot${n}`, 1_000));
  const { window, top } = viewOf([...bots, result(0, 'Bot', 0)], { search: 'bot' });
  expect([window.rows[0].user, top.rows[0].user, window.rows.length]).toEqual(['Bot', 'Bot', 100]);
});

it('has no window for a time that it does not keep', () => {
  expect(viewOf([result(1, 'a', 1)], { windowMs: 0 }).window).toBeUndefined();
});
