import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readUnorderedItem } from '../migrations/unordered-items.js';
import { itemText, orderedText, readItem } from './shuffle-records.js';

const NUMERIC = { isNumeric: true };
const read = (text, aggregate) =>
  readItem({ key: Buffer.from('k'), value: Buffer.from(text) }, aggregate);

const whole = fc.oneof(fc.nat(), fc.maxSafeNat());
const text = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.string({ unit: fc.constantFrom(...'"\\[],1é\n') }),
);
const order = fc.array(fc.oneof(whole, text));
const amount = fc.oneof(whole, fc.double({ noNaN: true })).map((each) => each + 0);
const check = (seed, ...parts) => fc.assert(fc.property(...parts), { seed, numRuns: 1_000 });

describe("a shuffle's item", () => {
  it('is JSON, and is read back with its order', () => {
    check(43, whole, order, fc.jsonValue(), (timeMs, order, item) => {
      const value = JSON.stringify(item);
      const written = itemText(timeMs, order, value);
      expect(written).toBe(JSON.stringify([timeMs, order, item]));
      expect(read(written, undefined)).toMatchObject({ timeMs, order, value, count: 1 });
    });
  });

  it('is read back in the unordered format of earlier releases, which is never taken for the ordered one', () => {
    check(44, whole, whole, fc.jsonValue(), (timeMs, count, item) => {
      const aggregate = typeof item === 'number' ? NUMERIC : undefined;
      const value = JSON.stringify(item);
      const written = `[${timeMs},${count},${value}]`;
      const record = { offset: 3, key: Buffer.from('k'), value: Buffer.from(written) };
      expect(readItem(record, aggregate)).toBeUndefined();
      expect(readUnorderedItem(record, aggregate)).toMatchObject({
        timeMs,
        count,
        value: aggregate ? Number(value) : value,
      });
    });
  });

  it('is read back if it was combined or delayed', () => {
    const fields = {
      timeMs: whole,
      count: fc.integer({ min: 2 }),
      spanMs: whole,
      delayMs: fc.oneof(fc.constant(0), whole),
      order,
      value: amount,
    };
    check(45, fc.record(fields), (item) => {
      expect(read(orderedText(item), NUMERIC)).toEqual({ ...item, key: 'k' });
    });
  });

  it('is refused with any bytes changed, unless its time and order still mean what they say', () => {
    const change = fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom('', ...'"\\[],1-x'));
    check(46, whole, order, change, (timeMs, order, [place, removed, added]) => {
      const characters = [...itemText(timeMs, order, '7')];
      characters.splice(place % (characters.length - 3), removed, added);
      const item = read(characters.join(''), undefined);
      if (item?.value !== '7') return;
      const withoutLeadingZeros = (json) => json.replace(/\b0+(?=\d)/g, '');
      const [ms, ...rest] = JSON.parse(withoutLeadingZeros(characters.join('')));
      if (Number.isSafeInteger(ms)) expect(item.timeMs).toBe(ms);
      expect(item.order).toHaveLength(rest.at(-2).length);
    });
  });

  it.each([
    ...['', '[]', '[1,[0],]', '[1,[0],2', '[,[0],2]', '[1,[0,],2]', '[1,["a],2]', '[1,["\\x"],2]'],
    ...['[1,2,3]', '[12345678901234567,[0],2]', '[-1,[0],2]'],
  ])('is not %s', (text) => {
    expect(read(text, NUMERIC)).toBeUndefined();
  });
});
