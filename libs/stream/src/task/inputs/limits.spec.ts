import { expect, it } from 'vitest';
import { partition, texts } from '../../../../../test/support/partition.js';

it.each([
  ['251,000 keys', 251_000, String],
  ['40 MB of keys', 4_000, (index) => `${index}`.padEnd(10_000, 'x')],
])('a window of %s gives one result for each key, at its end', (_, keyCount, createKey) => {
  const fetch = partition();
  const records = Array.from({ length: keyCount }, (_, index) => [`${createKey(index)} 1`, 1_000]);
  expect(fetch(0, [...records, [`${createKey(0)} 2`, 2_000]])).toBeUndefined();
  const commit = fetch(5_050);
  expect(commit.windows).toMatchObject([{ startMs: 0, endMs: 5_000 }]);
  expect([commit.results.length, texts(commit)[0]]).toEqual([keyCount, `(${createKey(0)},3)`]);
});

it('a value of 2 MB is counted', () => {
  const commit = partition()(5_000, [
    ['a 1 '.padEnd(2_000_000, 'x'), 0],
    ['b 1', 5_000],
  ]);
  expect([texts(commit), commit.deadLetters]).toEqual([['(a,1)'], []]);
});

it('very many dead letters are published while their window stays open, and only once', () => {
  const junk = Array(15).fill(['x'.repeat(1_000_000), 0]);
  const records = [['a 1', 0], ...junk, ['a 2', 1]];
  const early = partition()(0, records);
  expect([early.deadLetters.length, early.results]).toEqual([10, []]);
  expect(early.checkpoint).toMatchObject({ offset: 0, closedAtOffset: 11 });

  // A corrected job would count the record at offset 1, and a retry of its dead letter would again.
  const deadLetteredOffsets = new Set(early.deadLetters.map(({ offset }) => offset));
  const fetch = partition({ closedAtOffset: 11, deadLetteredOffsets });
  const rest = fetch(5_050, [...records.with(1, ['a 4', 0]), ['b 1', 5_000]]);
  expect(texts(rest)).toEqual(['(a,3)']);
  expect(rest.deadLetters.map(({ offset }) => offset)).toEqual([11, 12, 13, 14, 15]);
});
