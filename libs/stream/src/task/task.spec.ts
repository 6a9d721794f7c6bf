import fc from 'fast-check';
import { expect, it } from 'vitest';
import { decodeText, source } from 'wiki-edits';
import { jobWith, readAll, START, taskOf, texts } from '../../../../test/support/partition.js';
import { END_OF_TIME } from '../time/windows.js';

const NOW = { wallMs: 0, monotonicMs: 0 };
const NEVER = () => false;

const batchOf = (entries) => ({
  records: entries.map(([text, timeMs = 0], offset) => ({
    offset,
    timeMs,
    key: null,
    value: Buffer.from(text),
  })),
  ...{ nextOffset: entries.length, endOffset: entries.length, askedAtMs: Infinity },
});

it('gives the same output wherever its time runs out', () => {
  const outcomeOf = (entries, limits) => {
    let [slices, left] = [0, limits[0]];
    const isTimeUp = () => left-- <= 0 && Boolean((left = limits[++slices % limits.length]));
    const commit = readAll(taskOf(jobWith(10), 0), batchOf(entries), NOW, isTimeUp);
    return [texts(commit), commit.deadLetters.map(({ offset }) => offset), commit.checkpoint];
  };
  const text = fc.constantFrom('a 1', 'b 2', 'c 4', 'a 8 id', 'junk');
  const entries = fc.array(fc.tuple(text, fc.nat(50)), { minLength: 1, maxLength: 40 });
  const limits = fc.array(fc.integer({ min: 1, max: 6 }), { minLength: 1 });
  const property = fc.property(entries, limits, (list, steps) => {
    expect(outcomeOf(list, steps)).toEqual(outcomeOf(list, [Infinity]));
  });
  fc.assert(property, { seed: 4, numRuns: 300 });
});

it('commits nothing once an error has interrupted it', () => {
  const task = taskOf(source('in', decodeText).sink('out'), 0);
  let steps = 0;
  const failAtTheSecond = () => steps++ === 1 && JSON.parse('a bug');
  expect(() => task.read(batchOf([['a'], ['b']]), NOW, failAtTheSecond)).toThrow();
  expect(task.commitWithinMs).toBe(Infinity);
});

it('starts the calls of a decoder that waits together, and keeps their order', async () => {
  const ends = [];
  const decode = (bytes) => new Promise((resolve) => ends.push(() => resolve(decodeText(bytes))));
  const task = taskOf(source('in', decode).sink('out'), 0);
  const batch = batchOf([['a'], ['b'], ['c']]);
  expect([task.read(batch, NOW, NEVER), ends.length, task.commitWithinMs]).toEqual([
    false,
    3,
    Infinity,
  ]);
  for (const end of ends.toReversed()) end();
  await task.decoding;
  expect([texts(readAll(task, batch, NOW)), ends.length]).toEqual([['a', 'b', 'c'], 3]);
});

it("sets nothing aside when a decoder's promise is rejected", async () => {
  const task = taskOf(source('in', () => Promise.reject(new Error('no registry'))).sink('out'), 0);
  task.read(batchOf([['a'], ['b']]), NOW, NEVER);
  await expect(task.decoding).rejects.toThrow('the decoder of in fails: no registry');
  expect(task.commitWithinMs).toBe(Infinity);
});

it('in a bounded run reads only its times and offsets, closes the last window, and pauses', () => {
  const bounds = { fromMs: 10, untilMs: 30, startOffset: 0, endOffset: 5 };
  const task = taskOf(jobWith(10), 0, { checkpoint: { ...START, bounds } });
  const entries = [
    ['a 1', 9],
    ['a 2', 10],
    ['a 4', 30],
    ['a 8', 29],
    ['a 16', 29],
    ['a 32', 29],
  ];
  const commit = readAll(task, { ...batchOf(entries), askedAtMs: 0 }, { ...NOW, wallMs: 30 });
  expect(texts(commit)).toEqual(['(a,2)', '(a,24)']);
  expect(commit.checkpoint).toMatchObject({ offset: 5, closedUntilMs: END_OF_TIME, bounds });
  expect(task.status.isPaused).toBe(true);
});
