import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Timers } from './timers.js';

const fireAll = (timers) => {
  const fired = [];
  while (timers.nextMs < Infinity) fired.push(timers.pop());
  return fired;
};

it('fires those that are left once each, by time and then by key', () => {
  const change = fc.tuple(
    fc.constantFrom('set', 'delete'),
    fc.constantFrom('a', 'b', 'B'),
    fc.nat(5),
  );
  const property = fc.property(fc.array(change, { maxLength: 60, size: 'max' }), (changes) => {
    const [timers, left] = [new Timers(), new Set()];
    for (const [call, key, timeMs] of changes) {
      timers[call](key, timeMs);
      left[call === 'set' ? 'add' : 'delete'](`${timeMs} ${key}`);
    }
    expect(fireAll(timers).map(({ timeMs, key }) => `${timeMs} ${key}`)).toEqual([...left].sort());
  });
  fc.assert(property, { seed: 1 });
});

it('keeps an early timer while a later one is moved again and again', () => {
  const timers = new Timers();
  timers.set('early', 1);
  for (let timeMs = 2; timeMs < 5_000; timeMs++) {
    timers.delete('moved', timeMs - 1);
    timers.set('moved', timeMs);
  }
  expect(fireAll(timers)).toEqual([
    { key: 'early', timeMs: 1 },
    { key: 'moved', timeMs: 4_999 },
  ]);
});
