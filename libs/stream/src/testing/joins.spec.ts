import { describe, expect, it } from 'vitest';
import { runJobDeadLettering } from '../../../../test/support/dead-lettering.js';
import { decodeText, job, json, planOf, runJob, source, table } from '../index.js';

const from = (topic) => source(topic, decodeText, { grace: 100 });
const keyed = (topic) => from(topic).keyBy((name) => name[0]);
const on = (topic, all) => Object.entries(all).map(([value, timeMs]) => ({ topic, value, timeMs }));
const linesOf = ({ results }) => results.map(({ timeMs, value }) => `${timeMs} ${value}`);
const shapeOf = (each) => planOf(each, { group: 'g', dlqTopic: 'letters' }).shape;

describe('join', () => {
  //         10        20        30
  //   | a1  a2        aL        a3 a4 |      a right may be 10 before and 10 after
  const records = [
    ...on('right', { a1: 9, a2: 10, a3: 30, a4: 31, b1: 20 }),
    ...on('left', { aL: 20, cL: 21 }),
  ];

  it('pairs the items of a key within its bounds, at the later time', () => {
    const pairs = keyed('left').join(keyed('right'), { within: 10 }).sink('out');
    expect(linesOf(runJob(pairs, records))).toEqual(['20 ["aL","a2"]', '30 ["aL","a3"]']);
  });

  it('as leftJoin also gives a left with no right, once its time is up', () => {
    const pairs = keyed('left').leftJoin(keyed('right'), { before: 0, after: 10 });
    const outcome = runJob(pairs.map(([left, right]) => `${left} ${right}`).sink('out'), records);
    expect(linesOf(outcome)).toEqual(['30 aL a3', '31 cL undefined']);
  });

  it('pairs a stream with itself, and passes every pair of one item on to a later step', () => {
    const items = keyed('in');
    const counts = items
      .join(items, { within: 0 })
      .keyBy(() => 'all')
      .window(100)
      .count();
    const outcome = runJob(
      counts.map((_, pairs) => pairs).sink('out'),
      on('in', { a1: 5, a2: 5, a3: 5 }),
    );
    expect(linesOf(outcome)).toEqual(['99 9']);
  });

  it('sets a pair that fails aside, and lets its items meet their other partners', () => {
    const pairs = keyed('left').join(keyed('right'), { within: 10 });
    const picky = pairs.map(([left, right]) => (right === 'a2' ? JSON.parse(left) : right));
    expect(runJobDeadLettering(picky.sink('out'), records)).toMatchObject({
      results: [{ value: 'a3' }],
      deadLetters: [{ value: '["aL","a2"]', reason: expect.stringMatching(/^map: /) }],
    });
  });

  it("keeps its senders' numbers when the job gains a source with no state", () => {
    const pairs = keyed('b').join(keyed('c'), { within: 1 }).sink('out');
    const { stages } = planOf(job('j', pairs, from('a').sink('copy')), {
      group: 'g',
      dlqTopic: 'letters',
    });
    expect(stages.map(({ topic }) => topic)).toEqual(['b', 'c', 'g-shuffle', 'a']);
  });

  it('has its sides and its bounds in its shape', () => {
    expect(shapeOf(keyed('b').leftJoin(keyed('a'), { before: 0, after: '1s' }).sink('out'))).toBe(
      '(b with a), then leftJoin from 0 ms before to 1000 ms after on event time',
    );
  });
});

it('merge gives a keyed step the items of both, by time and then by topic', () => {
  const both = from('b')
    .merge(from('a'))
    .windowAll(100)
    .fold('', (all, name) => all + name);
  const records = [...on('b', { w: 1, y: 3 }), ...on('a', { z: 4, x: 3 })];
  expect(linesOf(runJob(both.map((_, all) => all).sink('out'), records))).toEqual(['99 wxyz']);
});

describe('lookup', () => {
  const row = (key, value) => ({ topic: 'rates', key, value, timeMs: 0 });
  const item = (value) => ({ value, timeMs: 0 });
  const looking = (options) =>
    source('in', decodeText).lookup(table('rates', json(), options), String);

  it('sees the latest row, and nothing after a tombstone', () => {
    const records = [
      item('a'),
      row('a', 1),
      item('a'),
      row('a', 2),
      item('a'),
      row('a', null),
      item('a'),
    ];
    const { results } = runJob(
      looking()
        .map(([, rate]) => String(rate))
        .sink('out'),
      records,
    );
    expect(results.map(({ value }) => value)).toEqual(['undefined', '1', '2', 'undefined']);
  });

  it('takes a number for its text', () => {
    const byLength = source('in', decodeText).lookup(table('rates', json()), (text) => text.length);
    expect(linesOf(runJob(byLength.sink('out'), [row('2', 5), item('ab')]))).toEqual([
      '0 ["ab",5]',
    ]);
  });

  it('gives each item a copy of the row', () => {
    const greedy = looking().map(([, rates]) => rates.pop());
    expect(linesOf(runJob(greedy.sink('out'), [row('a', [1, 2]), item('a'), item('a')]))).toEqual([
      '0 2',
      '0 2',
    ]);
  });

  it('throws if the row of an item cannot be decoded', () => {
    const records = [row('a', 1), row('a', '{'), item('a')];
    expect(() => runJob(looking().sink('out'), records)).toThrow('step 1 (lookup) threw');
    expect(runJobDeadLettering(looking().sink('out'), records)).toEqual({
      results: [],
      deadLetters: [
        { value: 'a', reason: expect.stringMatching(/^lookup: the row in rates is unreadable/) },
      ],
    });
  });

  it('refuses a table past its size, and counts a replaced row once', () => {
    const small = looking({ maxBytes: 150 }).sink('out');
    expect(runJob(small, [row('a', 1), row('a', 2), item('a')]).results).toHaveLength(1);
    expect(() => runJob(small, [row('a', 1), row('b', 2)])).toThrow(
      /passed its 150 bytes.*maxBytes/,
    );
  });
});

const plain = source('plain', decodeText);
const rates = () => table('rates', json());
const counted = (topic) => keyed(topic).count();

it.each([
  ['merge takes another stream of items', () => from('a').merge(keyed('b'))],
  ['join needs event time', () => plain.keyBy(String).join(keyed('b'), { within: 1 })],
  ['join takes another keyed stream', () => keyed('a').join(from('b'), { within: 1 })],
  [
    'leftJoin takes either { within } or { before, after }',
    () => keyed('a').leftJoin(keyed('b'), { after: 1 }),
  ],
  ['join takes either', () => keyed('a').join(keyed('b'))],
  [
    'ttl is for a running aggregate or a process',
    () => from('a').keyBy(String, { ttl: 1 }).window('1s'),
  ],
  ['keyBy has the options isRecordKey, ttl, not tll', () => from('a').keyBy(String, { tll: 1 })],
  [
    'leftJoin needs event time: give the source a grace',
    () => keyed('a').leftJoin(from('b').merge(plain).keyBy(String), { within: 1 }),
  ],
  ['onItem takes a function', () => keyed('a').process({})],
  ['lookup takes a table', () => plain.lookup(from('b'), String)],
  [
    'two tables read rates',
    () => plain.lookup(rates(), String).lookup(rates(), String).sink('out'),
  ],
  ['keep is for windows', () => counted('a').store('counts', { keep: '1h' })],
  [
    'two are named s',
    () => job('j', ...['a', 'b'].map((name) => counted(name).store('s').map(String).sink('out'))),
  ],
])('a wrong chain is refused: %s', (message, make) => {
  expect(make).toThrow(message);
});
