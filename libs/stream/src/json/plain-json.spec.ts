import fc from 'fast-check';
import { expect, it } from 'vitest';
import { jsonOf } from '../operators/sink.js';
import { toStored } from '../state/stored-value.js';
import { isPlainJson } from './plain-json.js';

const anything = fc.anything({
  key: fc.constantFrom('a', 'b', '$', 'then', 'toJSON', '0', '__proto__'),
  ...{ withBigInt: true, withDate: true, withMap: true, withSet: true, withBoxedValues: true },
  ...{ withNullPrototype: true, withSparseArray: true, withTypedArray: true },
});

it.each([
  ['a stored value', toStored],
  ['a result', jsonOf],
])('gives the text of %s that replacing would give', (_, textOf) => {
  let plain = 0;
  const property = fc.property(anything, (value) => {
    if (!isPlainJson(value)) return;
    plain += 1;
    // A field that is undefined is left out, and sends the whole value the long way.
    expect(textOf({ value })).toBe(textOf({ value, absent: undefined }));
  });
  fc.assert(property, { seed: 42, numRuns: 3_000 });
  expect(plain).toBeGreaterThan(100);
});

it('ends on a cycle', () => {
  const cycle = {};
  cycle.self = cycle;
  expect(isPlainJson(cycle)).toBe(false);
});
