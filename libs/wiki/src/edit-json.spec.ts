import { isUtf8 } from 'node:buffer';
import process from 'node:process';
import { FlatJson, LONGEST_FLAT_JSON, parseJson } from '@wiki-edits/stream';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { seeded } from '../../../test/support/random.js';
import { EDIT_FIELDS, editJson } from './edit-json.js';
import { decodeEdit, decodeEditFields } from './edit.js';

const FUZZ_RUNS = Number(process.env.FUZZ_RUNS ?? 20_000);
const reader = editJson();

/** Whether it read the bytes. If it did, all must be as from `JSON.parse`, the fields' order too. */
function reads(json) {
  const bytes = Buffer.from(json);
  const ours = reader.read(bytes);
  if (ours === undefined) return false;
  const theirs = isUtf8(bytes) ? parseJson(bytes.toString()) : undefined;
  expect(ours, bytes.toString('hex')).toStrictEqual(theirs);
  expect(Object.keys(ours)).toEqual(Object.keys(theirs));
  return true;
}

const text = fc.oneof(
  fc.string(),
  fc.string({ unit: 'binary' }),
  fc.string({ unit: fc.constantFrom(...'"\\/\n\0\x7f aé\u2028😀', '\ud800', '\udc00') }),
);
const name = fc.oneof(
  fc.constantFrom(...EDIT_FIELDS, 'use', 'users', 'unpatrolled2', 'constructor', '0', ''),
  text.filter((each) => each !== '__proto__'),
);
const unit = (code) => `\\u${code.charCodeAt(0).toString(16).padStart(4, '0')}`;
const quoted = (texts) =>
  fc.oneof(
    { weight: 4, arbitrary: texts.map((each) => JSON.stringify(each)) },
    texts.map((each) => `"${each.split('').map(unit).join('')}"`),
  );
const scalar = fc.oneof(
  quoted(text),
  fc.constantFrom('true', 'false', 'null', '0', '-0'),
  fc.integer({ min: 1 - 1e15, max: 1e15 - 1 }).map(String),
);
const space = fc.constantFrom('', '', ' ');
const objectOf = (value) =>
  fc
    .array(fc.tuple(space, quoted(name), space, value), { minLength: 1 })
    .map((fields) => `{${fields.map(([a, name, b, value]) => `${a}${name}:${b}${value}`)}}`);

/** Copies of the samples, each with a few bytes added, dropped or changed. */
function* mutations(samples, seed) {
  const telling = [...Buffer.from('"\\{}[]:, \t\n-+.019eEu'), 0, 0x1f, 0x7f, 0x80, 0xc0, 0xed];
  const random = seeded(seed);
  for (let run = 0; run < FUZZ_RUNS; run++) {
    const bytes = [...Buffer.from(random.pick(samples))];
    for (let left = 1 + random.below(3); left > 0; left--) {
      const byte = random.chance(0.7) ? random.pick(telling) : random.below(256);
      const added = random.chance(0.7) ? [byte] : [];
      bytes.splice(random.below(bytes.length + 1), random.below(2), ...added);
    }
    yield Buffer.from(bytes);
  }
}

describe("an edit's JSON", () => {
  it('is read as by JSON.parse with any names in any order, repeated or escaped', () => {
    const property = fc.property(objectOf(scalar), (json) => reads(json));
    fc.assert(property, { seed: 31, numRuns: 2_000 });
  });

  it('is read as by JSON.parse or left to it, whatever its values', () => {
    const property = fc.property(objectOf(fc.oneof(scalar, fc.json())), (json) => void reads(json));
    fc.assert(property, { seed: 32, numRuns: 1_000 });
  });

  it('is never read when it is cut off, even straight after the whole of it', () => {
    const property = fc.property(objectOf(scalar), (json) => {
      const whole = Buffer.from(json);
      reader.read(whole);
      return [...whole.keys()].toReversed().every((length) => !reads(whole.subarray(0, length)));
    });
    fc.assert(property, { seed: 33, numRuns: 200 });
  });

  it('is read as by JSON.parse or left to it, with any bytes changed', () => {
    const samples = fc.sample(objectOf(scalar), { seed: 34, numRuns: 300 });
    let read = 0;
    for (const bytes of mutations(samples, 35)) if (reads(bytes)) read += 1;
    expect(read / FUZZ_RUNS).toBeGreaterThan(0.1);
    expect(read / FUZZ_RUNS).toBeLessThan(0.9);
  });

  it.each([
    ...['01', '-', '-01', '1.', '1e', '+1', '9007199254740993', 'tru', 'falsy', 'nul', '"\\x"'],
    ...['"\\u12"', '"\t"', '"a\\', '1,', '1}', '1,"__proto__":null', '"\\é"'],
  ])('leaves the value %s to JSON.parse', (value) => {
    expect(reads(`{"user":${value}}`)).toBe(false);
  });

  it.each([[[0xff]], [[0xc0, 0xaf]], [[0xed, 0xa0, 0x80]], [[0xe2, 0x82]], [[0x5c, 0x6e, 0x80]]])(
    'is not read with the bytes %j, which are not UTF-8',
    (bad) => {
      expect(reads([...Buffer.from('{"title":"a'), ...bad, ...Buffer.from('"}')])).toBe(false);
    },
  );

  it('is read up to its limit, and safely if it ends there in an escape or a name', () => {
    const ending = (end, length) => '{"title":"'.padEnd(length - end.length, 'x') + end;
    expect(reads(ending('"}', LONGEST_FLAT_JSON))).toBe(true);
    expect(reads(ending('"}', LONGEST_FLAT_JSON + 1))).toBe(false);
    for (const end of ['\\', '",', '","', '","a"', '","a":', '","bot":fals']) {
      expect(reads(ending(end, LONGEST_FLAT_JSON))).toBe(false);
    }
  });
});

describe('decodeEditFields', () => {
  const flag = fc.constantFrom('true', 'false', 'null');
  const field = (names, value) => fc.tuple(quoted(fc.constantFrom(...names)), value);
  const optional = fc.oneof(
    { weight: 8, arbitrary: field(['id', 'channel', 'title', 'diffUrl', 'summary'], quoted(text)) },
    { weight: 8, arbitrary: field(['minor', 'new', 'bot', 'unpatrolled'], flag) },
    fc.tuple(quoted(name), fc.oneof(scalar, fc.json())),
  );
  const edit = fc
    .array(optional, { maxLength: 6 })
    .map((fields) => [['"user"', '"Ann"'], ['"byteDiff"', '-7'], ...fields])
    .chain((fields) => fc.shuffledSubarray(fields, { minLength: fields.length }))
    .map((fields) => `{${fields.map((pair) => pair.join(':'))}}`);

  /** Returns whether the bytes are an edit. */
  function agrees(decode, names, bytes) {
    const whole = decodeEdit(bytes);
    const isWanted = ([name]) => ['user', 'byteDiff', 'id', ...names].includes(name);
    const value = whole.ok && Object.fromEntries(Object.entries(whole.value).filter(isWanted));
    expect(decode(bytes), bytes?.toString('hex')).toStrictEqual(
      value ? { ok: true, value } : whole,
    );
    return whole.ok;
  }

  it('gives the named fields of what decodeEdit gives, or the same reason', () => {
    const bytes = fc.option(fc.oneof(edit, objectOf(scalar)).map((json) => Buffer.from(json)));
    const property = fc.property(fc.subarray(EDIT_FIELDS), bytes, (names, each) => {
      agrees(decodeEditFields(...names), names, each);
    });
    fc.assert(property, { seed: 36, numRuns: 3_000 });
  });

  it('does so with any bytes changed, in the fields that it leaves out too', () => {
    const decode = decodeEditFields('id');
    let edits = 0;
    for (const bytes of mutations(fc.sample(edit, { seed: 37, numRuns: 300 }), 38)) {
      if (agrees(decode, ['id'], bytes)) edits += 1;
    }
    expect(edits / FUZZ_RUNS).toBeGreaterThan(0.1);
    expect(edits / FUZZ_RUNS).toBeLessThan(0.9);
  });

  it('needs no JSON.parse for nulls, escapes or unknown fields', () => {
    const json = '{"user":"a","title":"\\u00e9\\"é","bot":null,"summary":null,"wiki":"x"}';
    const skipping = editJson({ title: 'string', summary: 'string', bot: 'boolean' });
    expect(skipping.read(Buffer.from(json))).toStrictEqual({ user: 'a' });
  });

  it('gives the id even if it is not named', () => {
    const bytes = Buffer.from('{"user":"a","byteDiff":5,"id":"x:1","title":"T"}');
    expect(decodeEditFields()(bytes).value).toStrictEqual({ user: 'a', byteDiff: 5, id: 'x:1' });
  });

  it('says that it must be called, if it is itself used as the decoder', () => {
    expect(() => decodeEditFields(Buffer.from('{}'))).toThrow('makes a decoder, so call it');
  });

  it('refuses a name that no edit has', () => {
    expect(() => decodeEditFields('id', 'bytes')).toThrow(
      'an edit has no field "bytes", only user,',
    );
  });
});

it('refuses a name that is too long to compare', () => {
  expect(() => new FlatJson(['fourteen chars'], () => undefined)).toThrow('too long a name');
});
