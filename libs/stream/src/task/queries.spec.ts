import { describe, expect, it } from 'vitest';
import { taskOf } from '../../../../test/support/partition.js';
import { json, source } from '../index.js';
import { itemText, watermarkText } from './shuffle-records.js';

const NOW = { wallMs: 0, monotonicMs: 0 };
const byKey = (options, keyOptions) => source('in', json(), options).keyBy(String, keyOptions);
const ending = (aggregates) => aggregates.map(String).sink('out');

/** The task of a job's shuffle, with the changelog that it has committed. */
function shuffleOf(job, { changelog = new Map(), checkpoint } = {}) {
  const task = taskOf(job, 1, { states: new Map(changelog), ...(checkpoint && { checkpoint }) });
  let offset = checkpoint?.offset ?? 0;
  const read = (key, text) => {
    const record = {
      offset: offset++,
      timeMs: 0,
      key: key && Buffer.from(key),
      value: Buffer.from(text),
    };
    task.read(
      { records: [record], nextOffset: offset, endOffset: offset, askedAtMs: 0 },
      NOW,
      () => false,
    );
  };
  const until = (timeMs) =>
    read(null, watermarkText({ timeMs, stage: 0, partition: 0, partitions: 1 }));
  const add = (timeMs, key, amount) => {
    read(key, itemText(timeMs, [0, 0, 0, offset, 0], String(amount)));
    until(timeMs + 1);
  };
  const commit = () => {
    const taken = task.takeCommit();
    for (const { key, value } of taken.writes.filter(({ kind }) => kind === 'change')) {
      if (value === null) changelog.delete(key.toString('latin1'));
      else changelog.set(key.toString('latin1'), value);
    }
    task.confirmCommit();
    return { changelog, checkpoint: taken.checkpoint };
  };
  task.restore(() => false);
  const query = (key) =>
    task.query('s', key).map(({ value, startMs, endMs }) => `${value} in ${startMs}..${endMs}`);
  return { task, add, until, commit, query };
}

describe.each([
  ['event time', { grace: 0 }],
  ['no grace', undefined],
])('a store with %s', (_, options) => {
  const totals = ending(byKey(options).sum(Number).store('s'));
  const windows = ending(byKey(options).window(10).sum(Number).store('s', { keep: 25 }));

  it('shows a running aggregate only as far as it is committed', () => {
    const { task, add, query } = shuffleOf(totals);
    add(1, 'a', 1);
    task.takeCommit();
    add(2, 'a', 2);
    expect(query('a')).toEqual([]);
    task.confirmCommit();
    expect(query('a')).toEqual(['1 in 0..2']);
    task.takeCommit();
    add(3, 'a', 4);
    expect(query('a')).toEqual(['1 in 0..2']);
    task.confirmCommit();
    expect(query('a')).toEqual(['3 in 0..3']);
  });

  it('can be added to a running aggregate and taken away, and follows its filters', () => {
    const bare = ending(byKey(options).sum(Number));
    const first = shuffleOf(bare);
    first.add(1, 'a', 5);
    first.add(2, 'b/c', 1);
    const large = ending(
      byKey(options)
        .sum(Number)
        .filter((_, sum) => sum > 1)
        .store('s'),
    );
    const second = shuffleOf(large, first.commit());
    expect([second.query('a'), second.query('b/c')]).toEqual([['5 in 0..0'], []]);
    second.add(3, 'b/c', 1);
    const third = shuffleOf(bare, second.commit());
    third.add(4, 'b/c', 1);
    expect(shuffleOf(large, third.commit()).query('b/c')).toEqual(['3 in 0..0']);
  });

  it("shows a key's last window until the next is committed, and then drops it", () => {
    const lastOnly = ending(byKey(options).window(10).sum(Number).store('s', { keep: 10 }));
    const { task, add, until, commit, query } = shuffleOf(lastOnly);
    add(1, 'a', 1);
    until(10);
    commit();
    add(11, 'a', 2);
    until(20);
    task.takeCommit();
    expect(query('a')).toEqual(['1 in 0..10']);
    task.confirmCommit();
    expect(query('a')).toEqual(['2 in 10..20']);
    add(21, 'b', 4);
    until(30);
    expect([...commit().changelog.keys()]).not.toContain('store.s/0 a');
  });

  it('shows the closed windows of its keep, newest first, once committed and after a takeover', () => {
    const { add, until, commit, query } = shuffleOf(windows);
    add(1, 'a', 1);
    add(11, 'a', 2);
    add(12, 'b', 8);
    add(21, 'a', 4);
    until(21);
    expect(query('a')).toEqual([]);
    commit();
    expect(query('a')).toEqual(['2 in 10..20', '1 in 0..10']);
    add(31, 'b', 1);
    until(40);
    const stored = commit();
    expect(query('a')).toEqual(['4 in 20..30', '2 in 10..20']);
    expect(stored.checkpoint.keys).toBe(stored.changelog.size);
    expect(shuffleOf(windows, stored).query('a')).toEqual(query('a'));
  });
});

it('a state that has expired is gone from its store', () => {
  const { add, until, commit, query } = shuffleOf(
    ending(byKey({ grace: 0 }, { ttl: 10 }).sum(Number).store('s')),
  );
  add(1, 'a', 1);
  add(5, 'b', 1);
  until(11);
  commit();
  expect([query('a'), query('b')]).toEqual([[], ['1 in 0..6']]);
});

it('the windows of a store that was taken away are deleted from the changelog', () => {
  const sums = byKey({ grace: 0 }).window(10).sum(Number);
  const first = shuffleOf(ending(sums.store('s')));
  first.add(1, 'a', 1);
  first.until(10);
  const stored = first.commit();
  expect([...stored.changelog.keys()]).toEqual(['store.s/0 a', 'position']);
  expect([...shuffleOf(ending(sums), stored).commit().changelog.keys()]).toEqual(['position']);
});

it('a task answers no query and commits nothing until its timers are set', () => {
  const states = new Map([
    ['a', '1'],
    ['b', '2'],
  ]);
  const task = taskOf(ending(byKey().sum(Number).store('s')), 1, { states, isCheckpointNew: true });
  let steps = 0;
  expect(task.restore(() => steps-- <= 0)).toBe(false);
  expect([task.query('s', 'b'), task.commitWithinMs]).toEqual([undefined, Infinity]);
  expect(task.restore(() => false)).toBe(true);
  expect(task.query('s', 'b')).toMatchObject([{ value: 2 }]);
});
