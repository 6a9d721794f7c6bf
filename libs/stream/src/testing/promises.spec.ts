import process from 'node:process';
import { setImmediate } from 'node:timers/promises';
import { runInNewContext } from 'node:vm';
import { expect, it, vi } from 'vitest';
import { runJobDeadLettering } from '../../../../test/support/dead-lettering.js';
import { decodeText, source } from '../index.js';

const items = source('in', decodeText, { grace: 0 });
const keyed = items.keyBy(String);
const records = [1, 2].map((timeMs) => ({ value: 'a', timeMs }));
const out = (stream) => stream.map(String).sink('out');

it.each([
  ['time', (time) => out(source('in', decodeText, { grace: 0, time }))],
  ['distinct', (given) => out(items.distinct(given))],
  ['filter', (given) => out(items.filter(given))],
  ['map', (given) => out(items.map(given))],
  ['flatMap', (given) => out(items.flatMap(given))],
  ['keyBy', (given) => out(items.keyBy(given).count())],
  ['sum', (given) => out(keyed.sum(given))],
  ['countDistinct', (given) => out(keyed.countDistinct(given))],
  ['fold', (given) => out(keyed.fold(0, given))],
  ["an aggregate's filter", (given) => out(keyed.count().filter(given))],
  ['onItem', (onItem) => out(keyed.process({ onItem }))],
  ["a sink's key", (key) => items.sink('out', { key })],
  ["a sink's headers", (headers) => items.sink('out', { headers })],
  ["a sink's encode", (encode) => items.sink('out', { encode })],
])('a promise from %s is a dead letter, and its rejection is handled', async (_, jobOf) => {
  const unhandled = vi.fn();
  process.once('unhandledRejection', unhandled);
  const outcome = runJobDeadLettering(
    jobOf(() => Promise.reject(new Error('no'))),
    records,
  );
  await setImmediate();
  process.off('unhandledRejection', unhandled);
  const letter = { reason: expect.stringContaining('a Promise') };
  expect(outcome).toMatchObject({ results: [], deadLetters: [letter, letter] });
  expect(unhandled).not.toHaveBeenCalled();
});

it("takes a library's own kind of promise for one, and a field named then for none", () => {
  const lettersOf = (value) =>
    runJobDeadLettering(out(items.filter(() => value)), records).deadLetters;
  expect(lettersOf({ then: String })).toHaveLength(2);
  expect(lettersOf({ then: 'later' })).toEqual([]);
});

class Cancellable extends Promise {}

it.each([
  ['a subclass', () => Cancellable.reject(new Error('no'))],
  ['another realm', () => runInNewContext("Promise.reject(new Error('no'))")],
])('handles the rejection of a promise of %s', async (_, reject) => {
  const unhandled = vi.fn();
  process.once('unhandledRejection', unhandled);
  const { deadLetters } = runJobDeadLettering(out(items.filter(reject)), records);
  await setImmediate();
  process.off('unhandledRejection', unhandled);
  expect(deadLetters).toHaveLength(2);
  expect(unhandled).not.toHaveBeenCalled();
});
