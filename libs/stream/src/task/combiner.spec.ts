import fc from 'fast-check';
import { expect, it } from 'vitest';
import { json, runJob, source } from 'wiki-edits';
import { readAll, taskOf } from '../../../../test/support/partition.js';

const T = 1_700_000_000_000;
const GROUPINGS = {
  tumbling: (keyed) => keyed.window(1_000),
  hopping: (keyed) => keyed.window(3_000, { every: 1_000 }),
  session: (keyed) => keyed.session(1_000),
};
const amountOf = ({ amount }) => Number(amount);
const jobOf = (grouping, aggregate) =>
  aggregate(GROUPINGS[grouping](source('in', json(), { grace: '1h' }).keyBy(({ key }) => key)))
    .map((key, value, bounds) => ({ key, value, ...bounds }))
    .sink('out');

/** Each with a fold that gives the same, and is never combined. */
const AGGREGATES = {
  count: [(groups) => groups.count(), (state) => (state ?? 0) + 1],
  min: [(groups) => groups.min(amountOf), (state, n) => Math.min(state ?? n, n)],
  max: [(groups) => groups.max(amountOf), (state, n) => Math.max(state ?? n, n)],
};

const record = fc.record({
  timeMs: fc.nat(40).map((tenths) => T + 250 * tenths),
  partition: fc.nat(1),
  value: fc.record({ key: fc.constantFrom('a', 'b'), amount: fc.integer() }),
});

it.each(Object.keys(GROUPINGS).flatMap((each) => Object.keys(AGGREGATES).map((a) => [each, a])))(
  'gives the results of a %s %s that single items give',
  (grouping, name) => {
    const [combined, next] = AGGREGATES[name];
    const single = (groups) => groups.fold(null, (state, item) => next(state, amountOf(item)));
    const property = fc.property(fc.array(record, { maxLength: 40, size: 'max' }), (records) => {
      const resultsOf = (aggregate) => runJob(jobOf(grouping, aggregate), records).results;
      expect(resultsOf(combined)).toEqual(resultsOf(single));
    });
    fc.assert(property, { seed: 48, numRuns: 50 });
  },
);

function shuffled(aggregate, items) {
  const records = items.map(([key, ms, amount], offset) => {
    const value = Buffer.from(JSON.stringify({ key, amount }));
    return { offset, timeMs: T + ms, key: null, value };
  });
  const batch = { records, nextOffset: items.length, endOffset: Infinity, askedAtMs: 0 };
  const task = taskOf(jobOf('tumbling', aggregate), 0);
  const { writes } = readAll(task, batch, { wallMs: T + 9_000, monotonicMs: 0 });
  return writes
    .filter(({ kind }) => kind === 'shuffled')
    .map(({ key, value }) => `${key} ${value}`);
}

it('sends one item for each key and pane, with the rank of the earliest', () => {
  const items = [
    ['a', 500, 3],
    ['b', 600, 1],
    ['a', 200, 7],
    ['a', 900, 5],
    ['a', 1_000, 2],
  ];
  expect(shuffled(AGGREGATES.max[0], items)).toEqual([
    `a [${T + 200},3,700,[0,0,0,2,0],7]`,
    `b [${T + 600},[0,0,0,1,0],1]`,
    `a [${T + 1_000},[0,0,0,4,0],2]`,
  ]);
});

it('combines neither a sum nor an infinite amount', () => {
  const twice = (amount) => [
    ['a', 0, 1],
    ['a', 1, amount],
  ];
  expect(shuffled((groups) => groups.sum(amountOf), twice(1))).toHaveLength(2);
  expect(shuffled(AGGREGATES.max[0], twice('Infinity'))).toHaveLength(2);
});
