import { describe, expect, it } from 'vitest';
import { readDeadLetter, stepIn } from '../formats/dead-letter.js';
import { DeadLetterTally, kindOfReason } from './tally.js';

function letter(headers, { timeMs = 0, value = 'v' } = {}) {
  const bytes = Object.entries(headers).map(([name, text]) => [name, Buffer.from(`${text}`)]);
  const record = { offset: 9, batch: 9, timeMs, key: null, value: Buffer.from(value) };
  return readDeadLetter(
    { ...record, headers: Object.fromEntries(bytes) },
    { topic: 'dlq', partition: 1 },
  );
}

describe('readDeadLetter', () => {
  it('reads a letter of the first release, which names no step', () => {
    const source = { 'source-partition': 2, 'source-offset': 7, 'source-timestamp': 5 };
    expect(letter({ group: 'g', reason: 'bad', 'source-topic': 'in', ...source })).toMatchObject({
      place: { topic: 'dlq', partition: 1, offset: 9 },
      source: { topic: 'in', partition: 2, offset: 7, timeMs: 5 },
      ...{ group: 'g', reason: 'bad', step: undefined, isTruncated: false },
    });
  });

  it('finds the step in a job, unless the job has changed there', () => {
    const job = { steps: [{ operator: 'source' }, { operator: 'fold' }] };
    expect(stepIn(job, letter({ step: '1 fold' }).step)).toBe(job.steps[1]);
    expect(stepIn(job, letter({ step: '1 map' }).step)).toBeUndefined();
  });
});

describe('kindOfReason', () => {
  it.each([
    [`the value is not JSON: Unexpected token '"', "{"a"" is`, 'the value is not JSON'],
    ['map: no customer "a \\" b" at 12:30', 'map: no customer … at …'],
    ["fold: can't read the user's 'name'", "fold: can't read the user's …"],
    ['items.3.price: -1.5 is too small.', 'items.…: … is too small.'],
    ['no order 550e8400-e29b-41d4', 'no order …'],
    ['the value is not UTF-8', 'the value is not UTF-8'],
  ])('of %s', (reason, kind) => {
    expect(kindOfReason(reason)).toBe(kind);
  });
});

describe('DeadLetterTally', () => {
  it('groups by step and kind, and keeps the newest three as short examples', () => {
    const tally = new DeadLetterTally();
    tally.add(letter({ step: '2 map', reason: 'bad at 0' }));
    for (const timeMs of [4, 1, 5, 2, 3]) {
      const value = 'x' + 'é'.repeat(500);
      tally.add(letter({ step: '1 map', reason: `bad at ${timeMs}` }, { timeMs, value }));
    }
    expect(tally.kinds).toMatchObject([
      { step: { index: 1 }, kind: 'bad at …', count: 5, newestMs: 5 },
      { step: { index: 2 }, count: 1 },
    ]);
    expect(tally.kinds[0].examples.map(({ reason, value }) => [reason, value])).toEqual(
      [5, 4, 3].map((n) => [`bad at ${n}`, `x${'é'.repeat(99)}…`]),
    );
  });

  it('counts all kinds past the hundredth together', () => {
    const tally = new DeadLetterTally();
    for (let n = 1; n <= 150; n++) tally.add(letter({ reason: 'x'.repeat(n) }));
    expect([tally.total, tally.kinds.length]).toEqual([150, 101]);
    expect(tally.kinds[0]).toMatchObject({ kind: 'other reasons', count: 50 });
  });
});
