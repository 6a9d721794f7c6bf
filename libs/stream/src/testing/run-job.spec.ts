import { describe, expect, it } from 'vitest';
import { decodeText, runJob, source } from 'wiki-edits';
import { runJobDeadLettering } from '../../../../test/support/dead-lettering.js';

const lines = source('in', decodeText);
const words = lines.flatMap((line) => line.split(' '));
const pair = (key, value) => `${key}=${JSON.stringify(value)}`;
const fail = (what) => {
  throw what;
};

/** Each entry is a value at 0 ms, or a time and a value. */
function run(results, ...entries) {
  const records = entries.map((entry) =>
    Array.isArray(entry) ? { timeMs: entry[0], value: entry[1] } : { timeMs: 0, value: entry },
  );
  const outcome = runJobDeadLettering(results.sink('out'), records);
  return {
    texts: outcome.results.map(({ value }) => value),
    times: outcome.results.map(({ timeMs }) => timeMs),
    reasons: outcome.deadLetters.map(({ reason }) => reason),
    letters: outcome.deadLetters.map(({ value }) => value),
  };
}

const initial = (word) => word[0];
const WINDOWS = {
  'by the record key': words.keyBy(initial, { isRecordKey: true }).window(5_000),
  'behind a shuffle': words.keyBy(initial).window(5_000),
};
const GROUPS = { ...WINDOWS, running: words.keyBy(initial) };

it('passes records through a job with no aggregate, with their keys and times', () => {
  const job = words.filter((word) => word !== 'b').map((word) => word.toUpperCase());
  expect(runJob(job.sink('out'), [{ key: 'k', timeMs: 7, value: 'a b c' }]).results).toEqual([
    { key: 'k', value: 'A', timeMs: 7 },
    { key: 'k', value: 'C', timeMs: 7 },
  ]);
});

//  0s          5s        10s
//  | a1 b1 a22 | a333    |
const TIMELINE = [
  [0, 'a1 b1'],
  [4_999, 'a22'],
  [5_000, 'a333'],
];

describe.each(Object.entries(WINDOWS))('windows %s', (_, windows) => {
  it.each([
    ['sum', windows.sum((word) => word.length / 2), ['a=2.5', 'b=1', 'a=2']],
    ['reduce', windows.reduce((all, word) => all + word), ['a="a1a22"', 'b="b1"', 'a="a333"']],
    [
      'fold',
      windows.fold([], (all, word) => all.push(word.length) && all),
      ['a=[2,3]', 'b=[2]', 'a=[4]'],
    ],
  ])('give one %s for each key', (_, aggregates, texts) => {
    const times = [4_999, 4_999, 9_999];
    expect(run(aggregates.map(pair), ...TIMELINE)).toMatchObject({ texts, times });
  });

  it.each([
    ['sum', windows.sum(() => 1)],
    ['fold', windows.fold(0, (count) => count + 1)],
  ])('count a late record in the open window of a %s', (_, counts) => {
    const outcome = run(counts.map(pair), [1_000, 'a'], [12_000, 'a'], [2_000, 'a']);
    expect(outcome).toMatchObject({ texts: ['a=1', 'a=2'], times: [4_999, 14_999] });
  });

  it('set an aggregate aside if a step after it throws, and publish the others', () => {
    const counts = windows
      .sum(() => 1)
      .map((key, n) => (key === 'a' ? fail('no a') : pair(key, n)));
    expect(run(counts, 'a b a')).toMatchObject({
      ...{ texts: ['b=1'], reasons: ['map: no a'], letters: ['2'] },
    });
  });
});

it('windowAll puts everything under the key all', () => {
  const counts = words.windowAll(5_000).sum(() => 1);
  expect(run(counts.map(pair), ...TIMELINE).texts).toEqual(['all=3', 'all=1']);
});

it.each([
  ['sum', GROUPS.running.sum((word) => word.length), ['a=2', 'b=2', 'a=5', 'a=9']],
  ['reduce', GROUPS.running.reduce((first) => first), ['a="a1"', 'b="b1"', 'a="a1"', 'a="a1"']],
  ['fold', GROUPS.running.fold(10, (n) => n - 1), ['a=9', 'b=9', 'a=8', 'a=7']],
])('a running %s gives a result for every item', (_, aggregates, texts) => {
  const times = [0, 0, 4_999, 5_000];
  expect(run(aggregates.map(pair), ...TIMELINE)).toMatchObject({ texts, times });
});

it('filters and expands aggregates and results', () => {
  const results = GROUPS.running
    .sum(() => 1)
    .filter((key, count) => key === 'a' && count > 1)
    .flatMap((key, count) => [key, count, null])
    .filter((each) => each !== null)
    .map(String);
  expect(run(results, 'a b b a').texts).toEqual(['a', '2']);
});

describe('with onException dead-letter, a function that throws', () => {
  const on = (bad) => (word) => (word === bad ? fail(new Error('boom')) : word);
  const counted = (stream, keyOf = initial, amountOf = () => 1) =>
    stream.keyBy(keyOf).sum(amountOf).map(pair);

  it.each([
    ['map', counted(words.map(on('x')))],
    ['filter', counted(words.filter(on('x')))],
    ['flatMap', counted(words.flatMap((word) => [on('x')(word)]))],
    ['keyBy', counted(words, on('x'))],
    ['sum', counted(words, initial, (word) => on('x')(word).length)],
    ['distinct', counted(lines.distinct((line) => void on('a x')(line)))],
  ])('in %s sets the whole record aside', (operator, results) => {
    expect(run(results, 'a', 'a x', 'a')).toMatchObject({
      ...{ texts: ['a=1', 'a=2'], reasons: [`${operator}: boom`], letters: ['a x'] },
    });
  });

  it.each(Object.entries(GROUPS))('leaves no trace in a state that it changed: %s', (_, groups) => {
    const seen = groups.fold(new Set(), (set, word) => set.add(word) && on('ax')(word) && set);
    const { texts, reasons } = run(
      seen.map((_, set) => [...set].join()),
      ...['a1', 'ax', 'a2'],
    );
    expect([texts.at(-1), reasons]).toEqual(['a1,a2', ['fold: boom']]);
  });

  it("takes back a record's earlier items in a window by the record key", () => {
    const joined = WINDOWS['by the record key'].reduce((all, word) => all + on('ax')(word));
    expect(run(joined.map(pair), 'a1', 'a2 b1 ax').texts).toEqual(['a="a1"']);
  });

  it('after a running aggregate leaves the state as it was', () => {
    const sums = GROUPS.running.sum((word) => word.length);
    const results = sums.map((key, sum) => (sum > 5 ? fail('too many') : pair(key, sum)));
    expect(run(results, 'a', 'aaaaaaa', 'a').texts).toEqual(['a=1', 'a=2']);
  });

  it.each([
    [null, 'map: null'],
    [{ message: 'plain' }, 'map: plain'],
    [Object.create(null), 'map: an object was thrown'],
  ])('may throw %o', (thrown, reason) => {
    expect(
      run(
        lines.map(() => fail(thrown)),
        'a',
      ).reasons,
    ).toEqual([reason]);
  });
});

class Money {
  cents = 0;
}

const running = (aggregate) => aggregate(GROUPS.running).map(pair);
const keyed = (keyOf) => lines.keyBy(keyOf).sum(Number).map(pair);

it.each([
  [
    'map: the function returned a Promise, and only mapAsync can wait',
    lines.map((line) => Promise.resolve(line)),
  ],
  ['flatMap: the function returned a string, not a list', lines.flatMap((line) => line)],
  ['distinct: the id is a number, not a string', lines.distinct(() => 1)],
  ['keyBy: the key is undefined, not a string', keyed(() => undefined)],
  [
    'keyBy: the key has 1000002 bytes, over the limit of 1000000 that fits a Kafka message',
    keyed(() => 'é'.repeat(500_001)),
  ],
  ['sum: the amount is NaN, not a number', keyed(String)],
  ['fold: the function returned no state', running((all) => all.fold(0, () => undefined))],
  [
    'fold: a Money cannot be stored: use plain data',
    running((all) => all.fold(0, () => new Money())),
  ],
  ['a decoder returns { ok, value } or { ok, reason }', source('in', String)],
])('throws when %s, or dead-letters the record on request', (reason, results) => {
  expect(() => runJob(results.sink('out'), [{ timeMs: 0, value: 'a' }])).toThrow(reason);
  expect(run(results, 'a')).toMatchObject({ texts: [], reasons: [reason] });
});

it.each([
  ['keyBy: the key is not valid Unicode', keyed(() => '\ud800')],
  ['the sum would not be a safe integer', running((all) => all.sum(() => Infinity))],
])('dead-letters a record by default when %s', (reason, results) => {
  expect(runJob(results.sink('out'), [{ timeMs: 0, value: 'a' }])).toMatchObject({
    results: [],
    deadLetters: [{ reason }],
  });
});

it.each([
  [() => source('a b', decodeText), 'source takes a topic'],
  [() => source('in'), 'source takes a function, not undefined'],
  [() => lines.filter(async () => false), 'filter takes no async function'],
  [() => lines.windowAll('5'), 'windowAll takes whole milliseconds from 10 ms to 31 days'],
  [() => GROUPS.running.window(5), 'window takes whole milliseconds'],
  [() => GROUPS.running.fold(new Money(), String), 'a Money cannot be stored'],
  [() => lines.sink('in'), 'would feed on itself'],
  [() => runJob(lines, []), 'runJob takes a job'],
  [() => runJob(lines.sink('out'), [{ value: 'a' }]), 'timeMs must be whole milliseconds'],
])('refuses at once %s', (build, message) => {
  expect(build).toThrow(message);
});

it('gives the decoder text, bytes and null as they are, and anything else as JSON', () => {
  expect(run(lines, 'é', Buffer.from('b'), { a: 1 }, null, Buffer.of(0xff))).toMatchObject({
    texts: ['é', 'b', '{"a":1}'],
    reasons: ['the value is null', 'the value is not UTF-8'],
  });
});
