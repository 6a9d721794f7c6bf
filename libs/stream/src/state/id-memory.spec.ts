import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { partition, texts } from '../../../../test/support/partition.js';
import { IdMemory } from './id-memory.js';

const at = (timeMs, ...records) => records.map((text) => [text, timeMs]);

it('knows an id exactly as far back as a search of the log would', () => {
  const long = ['x'.repeat(100), 'x'.repeat(200), `${'x'.repeat(199)}y`];
  const id = fc.constantFrom('a', 'b', 'c', 'ab', 'a\0', 'š', '\ud800', ...long, undefined);
  // Markers and aborted records leave gaps between offsets, and a refused record is not remembered.
  const entry = fc.tuple(id, fc.constantFrom(1, 1, 1, 2, 4), fc.constantFrom(true, true, false));
  const log = fc.array(entry, { maxLength: 80, size: 'max' });
  const start = fc.constantFrom(-1, 2 ** 32 - 9);
  const reach = fc.integer({ min: 1, max: 9 });
  const property = fc.property(log, start, reach, (entries, offset, reach) => {
    const memory = new IdMemory(reach);
    const seen = [];
    for (const [id, gap, isTaken] of entries) {
      offset += gap;
      const copy = seen.findLast((each) => id && each.id === id && offset - each.offset <= reach);
      expect(memory.distanceTo(id, offset)).toBe(copy && offset - copy.offset);
      if (!isTaken) continue;
      memory.remember(id, offset);
      seen.push({ id, offset });
    }
  });
  fc.assert(property, { seed: 4, numRuns: 500 });
});

it('takes no two of 400,000 ids for one, though some share a hash', () => {
  const memory = new IdMemory(400_000);
  const mistaken = [];
  for (let offset = 0; offset < 400_000; offset++) {
    const id = `${Math.imul(offset, 0x9e3779b1)}:${offset}`;
    if (memory.distanceTo(id, offset) !== undefined) mistaken.push(id);
    memory.remember(id, offset);
  }
  expect(mistaken).toEqual([]);
  expect(memory.distanceTo('0:0', 400_000)).toBe(400_000);
});

describe('a task with a memory of 2 offsets', () => {
  it.each([
    { log: ['a 1 x', 'a 1 x'], sum: 1, tally: { repeats: 1, farthestRepeat: 1 } },
    { log: ['a 1 x', 'a 0', 'a 1 x'], sum: 1, tally: { repeats: 1, farthestRepeat: 2 } },
    { log: ['a 1 x', 'a 0', 'a 0', 'a 1 x'], sum: 2, tally: { repeats: 0, farthestRepeat: 0 } },
    { log: ['a 1', 'a 1'], sum: 2, tally: { repeats: 0, farthestRepeat: 0 } },
    { log: ['a 1 ', 'a 1 '], sum: 2, tally: { repeats: 0, farthestRepeat: 0 } },
  ])('sums $log to $sum', ({ log, sum, tally }) => {
    const output = partition({ idMemory: 2 })(5_000, [...at(0, ...log), ['b 1', 5_000]]);
    expect([texts(output), output.tally]).toMatchObject([[`(a,${sum})`], tally]);
  });

  it('lets a copy neither open nor close a window', () => {
    const fetch = partition({ idMemory: 2 });
    expect(fetch(4_999, [...at(4_999, 'a 1 x'), ...at(5_001, 'a 1 x')])).toBeUndefined();
    expect(fetch(5_050)).toMatchObject({ windows: [{ startMs: 0 }], checkpoint: { offset: 2 } });
  });

  it('after a takeover, reads the offsets before its checkpoint for their ids alone', () => {
    const fetch = partition({ idMemory: 2, offset: 10, readFrom: 8, caughtUp: false });
    const output = fetch(5_000, [...at(0, 'junk', 'a 1 x', 'a 1 x', 'a 2 y'), ['b 1', 5_000]]);
    expect(texts(output)).toEqual(['(a,2)']);
    expect(output.deadLetters).toEqual([]);
  });

  it('counts a good copy of a record that was set aside, also after a takeover', () => {
    const log = [
      ['a 1 x', 3_610_000],
      ['a 1 x', 0],
      ['b 1', 5_000],
    ];
    expect(texts(partition({ idMemory: 2 })(0, log))).toEqual(['(a,1)']);

    const { checkpoint } = partition({ idMemory: 2 })(0, log.slice(0, 1));
    // By now the first copy's timestamp is less than an hour ahead.
    const successor = partition({ idMemory: 2, ...checkpoint, readFrom: 0, caughtUp: false });
    expect(texts(successor(60_000, log))).toEqual(['(a,1)']);
  });
});
