import { describe, expect, it } from 'vitest';
import { runJobDeadLettering } from '../../../../test/support/dead-lettering.js';
import { json, runJob, source } from '../index.js';

const items = source('in', json(), { grace: 0 });
const recordsOf = (all) =>
  all.map(([timeMs, key, more, partition]) => ({ timeMs, partition, value: { key, ...more } }));
const linesOf = ({ results }) =>
  results.map(({ timeMs, key, value }) => `${timeMs} ${key} ${value}`);
const run = (processor, all, options) =>
  runJobDeadLettering(
    items
      .keyBy(({ key }) => key, options)
      .process(processor)
      .sink('out'),
    recordsOf(all),
  );

/** It counts its key's items, and sets and clears the timers that they name. */
const obedient = {
  onItem: (count = 0, { set = [], clear = [] }, { setTimer, clearTimer }) => {
    set.forEach((timeMs) => setTimer(timeMs));
    clear.forEach((timeMs) => clearTimer(timeMs));
    return count + 1;
  },
  onTimer: (count, { emit }) => {
    emit(count ?? 'none');
    return count;
  },
};

describe('a timer', () => {
  it.each([
    [
      'fires once for its time, after the items of that millisecond',
      [
        [1, 'a', { set: [5, 5] }],
        [5, 'a'],
        [6, 'a'],
      ],
      ['5 a 2'],
    ],
    [
      'fires in order of time and then key',
      [
        [1, 'b', { set: [7, 5] }],
        [2, 'a', { set: [7] }],
      ],
      ['5 b 1', '7 a 1', '7 b 1'],
    ],
    [
      'can be cleared',
      [
        [1, 'a', { set: [5, 6] }],
        [5, 'a', { clear: [5] }],
      ],
      ['6 a 2'],
    ],
    [
      'in the past fires now',
      [
        [9, 'a', { set: [2, 3] }],
        [9, 'a'],
      ],
      ['9 a 2'],
    ],
    ['in the past is cleared as one for now', [[9, 'a', { set: [2], clear: [9] }]], []],
    ['in the past can be cleared', [[9, 'a', { set: [2], clear: [2] }]], []],
    [
      'for now is not cleared by a past time',
      [
        [1, 'a', { set: [9] }],
        [9, 'a', { clear: [2] }],
      ],
      ['9 a 2'],
    ],
  ])('%s', (_, all, lines) => {
    expect(linesOf(run(obedient, all))).toEqual(lines);
  });

  it.each([0, 1])(
    "that sets the next goes on up to the input's last record, in partition %i",
    (partition) => {
      const ticking = {
        onItem: (_, { key }, { timeMs, setTimer }) => void (key === 'a' && setTimer(timeMs + 10)),
        onTimer: (_, { timeMs, emit, setTimer }) => void [emit('tick'), setTimer(timeMs + 10)],
      };
      const outcome = run(ticking, [
        [0, 'a'],
        [25, 'b', {}, partition],
      ]);
      expect(linesOf(outcome)).toEqual(['10 a tick', '20 a tick', '30 a tick']);
    },
  );

  it.each([
    ['onTimer: setTimer takes only a time after 5 here, not 5', (_, { setTimer }) => setTimer(5)],
    [
      'onTimer: setTimer takes a time in epoch milliseconds, not NaN',
      (_, { setTimer }) => setTimer(NaN),
    ],
    ['onTimer: a function cannot be stored: use plain data', () => String],
  ])('that fails is a dead letter with its state: %s', (reason, onTimer) => {
    const { deadLetters } = run({ ...obedient, onTimer }, [[1, 'a', { set: [5] }]]);
    expect(deadLetters).toEqual([{ value: '1', reason }]);
  });

  it('needs an onTimer', () => {
    const { deadLetters } = run({ onItem: obedient.onItem }, [[1, 'a', { set: [5] }]]);
    expect(deadLetters).toMatchObject([
      { reason: 'onItem: setTimer needs an onTimer beside onItem' },
    ]);
  });
});

it.each(['onItem', 'map'])('a throw in %s leaves no state, timer or item of that call', (where) => {
  const listing = items
    .keyBy(({ key }) => key)
    .process({
      onItem: (all = [], { n }, { emit, setTimer }) => {
        all.push(n);
        emit(all);
        emit([n]);
        setTimer(10 + n);
        if (n === 2 && where === 'onItem') throw new Error('no');
        return all;
      },
      onTimer: (all, { emit }) => void emit(['timer', ...(all ?? [])]),
    })
    .map((all) => (String(all) === '2' ? JSON.parse('no') : all.splice(0).join()));
  const outcome = runJobDeadLettering(
    listing.sink('out'),
    recordsOf([1, 2, 3].map((n) => [n, 'a', { n }])),
  );
  expect(linesOf(outcome)).toEqual([
    '1 a 1',
    '1 a 1',
    '3 a 1,3',
    '3 a 3',
    '11 a timer,1,3',
    '13 a timer',
  ]);
  expect(outcome.deadLetters).toMatchObject([{ reason: expect.stringMatching(`^${where}: `) }]);
});

describe('ttl', () => {
  //  0   9    18        28
  //  | a a    a         a        each is kept for 10 after the last
  const all = [0, 9, 18, 28].map((timeMs) => [timeMs, 'a']);

  it("drops a running aggregate's state", () => {
    const counts = items.keyBy(({ key }) => key, { ttl: 10 }).count();
    const outcome = runJob(counts.map((_, count) => count).sink('out'), recordsOf(all));
    expect(linesOf(outcome)).toEqual(['0 a 1', '9 a 2', '18 a 3', '28 a 1']);
  });

  it("drops a process's state, which timers do not keep, and leaves the timers", () => {
    const outcome = run(obedient, [[0, 'a', { set: [5, 9, 10] }]], { ttl: 10 });
    expect(linesOf(outcome)).toEqual(['5 a 1', '9 a 1', '10 a none']);
  });
});
