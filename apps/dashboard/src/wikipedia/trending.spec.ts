import { expect, it } from 'vitest';
import { Trending } from './trending.js';

const MINUTE = 60_000;
const list = (minute, edits) => ({
  startMs: (minute - 10) * MINUTE,
  endMs: minute * MINUTE,
  pages: Object.entries(edits).map(([title, edits]) => ({
    channel: '#en.wikipedia',
    title,
    edits,
  })),
});

function viewOf(lists, wanted = {}) {
  const trending = new Trending();
  for (const each of lists) trending.sinks[0].results.add(JSON.stringify(each));
  return trending.view({ isSimulated: false, ...wanted });
}

it('compares a list with that of the minute before, in whatever order they come', () => {
  const { rows } = viewOf([
    list(21, { b: 9, c: 8, a: 7, d: 1 }),
    list(20, { a: 5, c: 4, b: 3 }),
    list(18, { b: 2 }),
  ]).list;
  expect(rows.map(({ rise }) => rise)).toEqual([2, 0, -2, 'new']);
  expect(rows[0].trend.slice(-5)).toEqual([null, 2, null, 3, 9]);
});

it('claims no rise where the minute before has no list', () => {
  expect(viewOf([list(18, { a: 1 }), list(20, { b: 1 })]).list.rows[0].rise).toBeUndefined();
});

it('keeps a day of lists, and gives no other in place of one that has gone', () => {
  const lists = Array.from({ length: 4_000 }, (_, at) => list(at + 10, { a: 1 }));
  expect(viewOf(lists, { endMs: 10 * MINUTE })).toEqual({
    kept: { firstMs: 2_570 * MINUTE, lastMs: 4_009 * MINUTE },
  });
});

it.each([
  ['ends far ahead', list(1e9, { a: 1 })],
  ['has a count that is no number', list(30, { a: '1' })],
  ['has too many pages', list(30, Object.fromEntries([...'abcdefghijk'].map((t) => [t, 1])))],
  ['has no pages', { ...list(30, {}), pages: null }],
])('passes over a list that %s', (_, bad) => {
  expect(viewOf([list(20, { a: 1 }), bad]).list.endMs).toBe(20 * MINUTE);
});

it('links neither a truncated title nor any title of a simulated feed', () => {
  const pageOf = (title, wanted) => viewOf([list(20, { [title]: 1 })], wanted).list.rows[0].page;
  expect(pageOf('Tea').url).toContain('en.wikipedia.org');
  expect(pageOf('Tea', { isSimulated: true })).toEqual({ text: 'Tea', wiki: 'simulated' });
  expect(pageOf('x'.repeat(9_999))).toEqual({ text: `${'x'.repeat(255)}…`, wiki: 'en.wikipedia' });
});
