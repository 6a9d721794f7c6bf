import fc from 'fast-check';
import { expect, it } from 'vitest';
import { json } from '../dsl/decoders.js';
import { LearntJson } from './learnt-json.js';

const name = fc.oneof(
  fc.constantFrom('a', 'ab', '', '0', '__proto__', 'constructor', 'é', '"', 'thirteen char'),
  fc.string({ unit: 'binary', maxLength: 5 }),
);
const value = fc.oneof(fc.integer(), fc.string({ unit: 'binary' }), fc.jsonValue({ maxDepth: 1 }));
const record = fc
  .array(fc.tuple(name, value), { maxLength: 4 })
  .map((fields) => `{${fields.map((pair) => pair.map((each) => JSON.stringify(each)).join(':'))}}`);
const damaged = fc
  .tuple(record, fc.nat(), fc.constantFrom('', ...'"\\{},:0-\0'))
  .map(([text, at, added]) => [...text].toSpliced(at % text.length, 1, added).join(''));

it('decodes each record as a new decoder would, whatever came before it', () => {
  const property = fc.property(fc.array(fc.oneof(record, damaged)), (texts) => {
    const decode = json();
    for (const bytes of [...texts, ...texts].map((text) => Buffer.from(text))) {
      const [learnt, plain] = [decode(bytes), json()(bytes)];
      expect(JSON.stringify(learnt)).toBe(JSON.stringify(plain));
      if (plain.value) expect(Object.entries(learnt.value)).toEqual(Object.entries(plain.value));
    }
  });
  fc.assert(property, { seed: 47, numRuns: 500 });
});

it('gives up on records that it cannot read, and later tries again', () => {
  const learnt = new LearntJson();
  const reads = (value) => {
    const isRead = learnt.read(Buffer.from(JSON.stringify(value))) !== undefined;
    if (!isRead) learnt.learn(value);
    return isRead;
  };
  expect([{ a: 1 }, { a: 2 }, { a: [] }, { a: 3 }].map(reads)).toEqual([false, true, false, true]);
  Array(20).fill({ a: [] }).forEach(reads);
  const later = Array(1_010).fill({ b: 1 }).map(reads);
  expect([later[0], later.at(-1)]).toEqual([false, true]);
});
