import { describe, expect, it } from 'vitest';
import { decodeText, job, json, runJob, source } from 'wiki-edits';
import { runJobDeadLettering } from '../../../../test/support/dead-lettering.js';
import { seeded } from '../../../../test/support/random.js';

/** A record such as `a3` is the key `a` with the amount 3. */
const items = source('in', decodeText, { grace: '10s' }).map((text) => ({
  key: text[0],
  amount: +text.slice(1),
}));
const keyed = items.keyBy(({ key }) => key);
const amountOf = ({ amount }) => amount;
const show = (key, value, { startMs, endMs }) =>
  `${key} ${startMs}-${endMs} ${JSON.stringify(value)}`;
const recordsOf = (timeline) => timeline.map(([timeMs, value]) => ({ timeMs, value }));
const run = (aggregates, timeline) =>
  runJob(aggregates.map(show).sink('out'), recordsOf(timeline)).results.map(({ value }) => value);
const fail = (what) => {
  throw new Error(what);
};

//  0         100       200       300
//  | a1  a2  | a4      |         | b8
const TIMELINE = [
  [100, 'a4'],
  [0, 'a1'],
  [300, 'b8'],
  [99, 'a2'],
];

it.each([
  ['tumbling', keyed.window(100), ['a 0-100 3', 'a 100-200 4', 'b 300-400 8']],
  [
    'hopping',
    keyed.window(200, { every: 100 }),
    ['a -100-100 3', 'a 0-200 7', 'a 100-300 4', 'b 200-400 8', 'b 300-500 8'],
  ],
  ['session', keyed.session(99), ['a 0-99 1', 'a 99-199 6', 'b 300-399 8']],
  ['sliding', keyed.sliding(100), ['a -99-1 1', 'a 0-100 3', 'a 1-101 6', 'b 201-301 8']],
  ['running', keyed, ['a 0-1 1', 'a 0-100 3', 'a 0-101 7', 'b 0-301 8']],
  ['all-key', items.windowAll('1s'), ['all 0-1000 15']],
])('%s sums take their items in order of time', (_, groups, results) => {
  expect(run(groups.sum(amountOf), TIMELINE)).toEqual(results);
});

const second = keyed.window('1s');

it.each([
  ['count', second.count(), 4],
  ['min', second.min(amountOf), -2],
  ['max', second.max(amountOf), 5],
  ['countDistinct', second.countDistinct(amountOf), 3],
  [
    'top',
    second.top(3, (a, b) => Math.abs(a.amount) - Math.abs(b.amount)),
    [2, -2, 2].map((amount) => ({ key: 'a', amount })),
  ],
  ['fold', second.fold('', (all, { amount }) => all + amount), '25-22'],
])('has %s', (_, aggregates, value) => {
  const timeline = [
    [3, 'a2'],
    [0, 'a2'],
    [1, 'a5'],
    [1, 'a-2'],
  ];
  expect(run(aggregates, timeline)).toEqual([`a 0-1000 ${JSON.stringify(value)}`]);
});

describe('revenue per shop and minute, from orders up to 30 s out of order', () => {
  const random = seeded(22);
  const orders = Array.from({ length: 3_000 }, (_, n) => {
    return { shop: `shop${n % 5}`, cents: random.below(1_000), placedAt: 200 * n };
  });
  const records = orders
    .map((value) => ({ value, timeMs: value.placedAt + random.below(30_000) }))
    .sort((a, b) => a.timeMs - b.timeMs);
  const revenue = (options) =>
    source('orders', json(), options)
      .keyBy(({ shop }) => shop)
      .window('1m')
      .sum(({ cents }) => cents)
      .map(show)
      .sink('out');

  it('is right with time and grace', () => {
    const sums = new Map();
    for (const { shop, cents, placedAt } of orders) {
      const startMs = placedAt - (placedAt % 60_000);
      const name = `${shop} ${startMs}-${startMs + 60_000}`;
      sums.set(name, (sums.get(name) ?? 0) + cents);
    }
    const { results, late } = runJob(
      revenue({ time: (order) => order.placedAt, grace: '30s' }),
      records,
    );
    expect([sums.size, late]).toEqual([50, []]);
    expect(results.map(({ value }) => value)).toEqual([...sums].map((pair) => pair.join(' ')));
  });

  it('has its late records reported without a grace', () => {
    const stamped = records.map(({ value }) => ({ value, timeMs: value.placedAt }));
    const { late, deadLetters } = runJob(revenue(), stamped);
    expect([late.length > 100, deadLetters]).toEqual([true, []]);
    expect(JSON.parse(late[0].value)).toMatchObject({ placedAt: late[0].timeMs });
  });
});

describe('a late record', () => {
  const copy = (options) =>
    source('in', decodeText, { grace: 10, ...options })
      .keyBy(String)
      .process({ onItem: (_, item, { emit }) => void emit(item) })
      .sink('out');
  const records = recordsOf([
    [100, 'a'],
    [90, 'b'],
    [89, 'c'],
  ]);
  const late = [{ topic: 'in', partition: 0, offset: 2, key: null, value: 'c', timeMs: 89 }];

  it('is a dead letter, and the outcome keeps its released form', () => {
    const outcome = runJob(copy(), records);
    expect(outcome).toEqual({
      results: [
        { key: 'b', value: 'b', timeMs: 90 },
        { key: 'a', value: 'a', timeMs: 100 },
      ],
      deadLetters: [{ value: 'c', reason: 'late' }],
    });
    expect(outcome.late).toEqual(late);
  });

  it('goes to lateTopic instead, if there is one', () => {
    const outcome = runJob(copy({ lateTopic: 'late' }), records);
    expect([outcome.deadLetters, outcome.late]).toEqual([[], late]);
  });

  it('is judged in its own partition', () => {
    expect(
      runJob(
        copy(),
        records.map((each, partition) => ({ ...each, partition })),
      ).late,
    ).toEqual([]);
  });
});

it.each([
  [1_000.9, 1_000],
  [new Date(2_000), 2_000],
  ['1970-01-01T01:00:03+01:00', 3_000],
  ['1970-01-01T00:00:03', 'time: "1970-01-01T00:00:03" is not a time'],
  [undefined, 'time: undefined is not a time'],
  [new Date(NaN), 'time: a Date is not a time'],
  [-1, 'time: -1 is not a time'],
])("takes %o as an item's time, or says why not", (time, outcome) => {
  const copy = source('in', decodeText, { time: () => time, grace: 0 }).sink('out');
  const { results, deadLetters } = runJobDeadLettering(copy, [{ timeMs: 0, value: 'a' }]);
  expect(results[0]?.timeMs ?? deadLetters[0].reason).toEqual(
    typeof outcome === 'number' ? outcome : expect.stringContaining(outcome),
  );
});

it.each([
  [1_800_000_000, 'time: 1800000000 looks like seconds'],
  [1_799_000_000.5, 'looks like seconds'],
  [new Date(1_800_000_000), undefined],
  [1_000_000_000, undefined],
])('tells whether the time %o of a record of 2027 is in seconds', (time, reason) => {
  const copy = source('in', decodeText, { time: () => time, grace: 0 }).sink('out');
  const { deadLetters } = runJobDeadLettering(copy, [{ timeMs: 1_800_000_000_000, value: 'a' }]);
  expect(deadLetters[0]?.reason).toEqual(reason && expect.stringContaining(reason));
});

it.each([
  [(a, b) => b.misspelt - a.misspelt, 'NaN'],
  [(a, b) => b.amount > a.amount, 'a boolean'],
])('sets an item aside that top cannot compare', (compare, kind) => {
  const tops = keyed.window(1_000).top(1, compare).map(show).sink('out');
  const records = [0, 1].map((timeMs) => ({ timeMs, value: `a${timeMs}` }));
  const letter = { reason: `top: the comparison gave ${kind}, not a number` };
  expect(runJobDeadLettering(tops, records).deadLetters).toMatchObject([letter, letter]);
});

it.each([
  ['tumbling', keyed.window(1_000)],
  ['sliding', keyed.sliding(1_000)],
])("keeps the good items of a %s window's top, when the first one is bad", (_, windows) => {
  const tops = windows
    .top(3, (a, b) => b.amount - a.amount)
    .map((_, top) => top.map(amountOf).join());
  const timeline = [
    [0, 'a?'],
    [1, 'a5'],
    [2, 'a9'],
  ];
  const { results, deadLetters } = runJobDeadLettering(tops.sink('out'), recordsOf(timeline));
  expect(results.at(-1).value).toBe('9,5');
  expect(deadLetters.map(({ value }) => String(value))).toEqual(['a?']);
});

it('aggregates the results of a window again, in the window that they end in', () => {
  const keys = keyed.window(100).count().map(String).windowAll(200).count();
  expect(run(keys, TIMELINE)).toEqual(['all 0-200 2', 'all 200-400 1']);
});

it('runs a shared step once, and keeps each branch from changing what another sees', () => {
  let calls = 0;
  const shared = items.map((item) => ({ ...item, calls: ++calls }));
  const spoiled = shared.map((item) => Object.assign(item, { amount: 0 }));
  const { topics } = runJob(
    job('j', spoiled.sink('first'), shared.sink('second')),
    recordsOf([[0, 'a1']]),
  );
  expect([topics.first[0].value, topics.second[0].value]).toEqual([
    '{"key":"a","amount":0,"calls":1}',
    '{"key":"a","amount":1,"calls":1}',
  ]);
});

describe('a fold into a Set', () => {
  const users = Array.from({ length: 20_000 }, (_, n) => [0, `a${n}`]);

  it.each([
    ['on event time', keyed],
    [
      'without a grace',
      source('in', decodeText)
        .map((text) => ({ amount: text }))
        .keyBy(() => 'a'),
    ],
  ])('makes few copies of it, %s', (_, keys) => {
    const seen = new Set();
    const sets = keys
      .window('1s')
      .fold(new Set(), (set, { amount }) => seen.add(set) && set.add(amount));
    const sizes = sets.map((_key, set) => set.size).sink('out');
    expect(runJob(sizes, recordsOf(users)).results).toMatchObject([{ value: '20000' }]);
    expect(seen.size).toBeLessThan(users.length / 40);
  });

  it('loses nothing but the item on which it throws, however long ago its last copy was', () => {
    const sets = second.fold(
      new Set(),
      (set, { amount }) => set.add(amount) && (amount % 5_000 ? set : fail('no')),
    );
    const { results, deadLetters } = runJobDeadLettering(
      sets.map((_, set) => set.size).sink('out'),
      recordsOf(users),
    );
    expect([results[0].value, deadLetters.length]).toEqual(['19996', 4]);
  });

  it('finds the item that made it impossible to store, and keeps the others', () => {
    const grow = (set, { amount }) => set.add(amount === 900 ? new URL('demo:') : amount);
    const sizes = second.fold(new Set(), grow).map((_, set) => set.size);
    const { results, deadLetters } = runJobDeadLettering(
      sizes.sink('out'),
      recordsOf(users.slice(0, 1_000)),
    );
    expect(results[0].value).toBe('999');
    expect(deadLetters).toEqual([
      {
        value: expect.stringContaining('"amount":900'),
        reason: 'fold: a URL cannot be stored: use plain data',
      },
    ]);
  });
});

it('a fold that returns a constant and then changes it shares nothing between keys', () => {
  const EMPTY = { count: 0 };
  const step = (state, { amount }) =>
    amount ? Object.assign(state, { count: state.count + 1 }) : EMPTY;
  const timeline = ['a0', 'a1', 'a1', 'b0', 'b1'].map((value) => [0, value]);
  expect(run(second.fold(EMPTY, step), timeline)).toEqual([
    'a 0-1000 {"count":2}',
    'b 0-1000 {"count":1}',
  ]);
});

const timed = source('timed', decodeText, { grace: 0 });

it.each([
  [() => keyed.sliding('1m').fold(0, String), 'sliding cannot be followed by fold'],
  [() => keyed.window('1m', { every: '7s' }), 'a whole multiple of every'],
  [() => keyed.window('1h', { every: '1s' }), 'at most 1000 times'],
  [() => keyed.window('1m', { evry: '1s' }), 'window has the options every, not evry'],
  [() => keyed.window('1m', '1s'), 'window takes an object with the options every, not "1s"'],
  [() => keyed.window('32d'), 'from 10 ms to 31 days'],
  [() => keyed.session('5 minutes'), 'not "5 minutes"'],
  [() => keyed.top(0, String), 'top takes a whole number from 1'],
  [() => keyed.top(1, amountOf), 'top compares two items'],
  [() => keyed.count(amountOf), 'count takes no argument'],
  [() => source('in', json), 'source takes json(), not json itself'],
  [() => source('in', decodeText, { time: Number }), 'time needs grace'],
  [() => source('in', decodeText, { grace: -1 }), 'grace takes whole milliseconds'],
  [
    () => source('in', decodeText, { grace: 0, lateTopic: 'in' }).sink('out'),
    'lateTopic: a job that wrote to its source',
  ],
  [() => source('in', json({})), 'json takes a Standard Schema'],
  [() => job(timed.sink('out')), 'job takes a name first'],
  [() => job('j', timed), 'chains that each end in .sink'],
  [() => job('j', timed.sink('in'), items.sink('out')), 'would feed on itself'],
  [
    () => job('j', timed.sink('a'), source('timed', decodeText).sink('b')),
    'two sources read timed',
  ],
  [() => job('j', timed.sink('a'), timed.distinct(String).sink('b')), 'Call it once'],
  [
    () => runJob(timed.sink('a'), [{ timeMs: 0, topic: 'other' }]),
    'topic must be timed, not other',
  ],
  [() => runJob(source('in', async () => null).sink('a'), [{ timeMs: 0 }]), 'returns a promise'],
])('refuses at once %s', (build, message) => {
  expect(build).toThrow(message);
});
