// What decoders are given, and what sinks write.
import { expect, it } from 'vitest';
import { runJobDeadLettering } from '../../../../test/support/dead-lettering.js';
import { decodeText, json, runJob, source } from 'wiki-edits';

const lines = source('in', decodeText);
const written = (item, options) => {
  const { topics, deadLetters } = runJobDeadLettering(lines.map(() => item).sink('out', options), [
    { timeMs: 7, key: 'k', value: '' },
  ]);
  return topics.out[0] ?? deadLetters[0].reason;
};

it('gives a decoder the record', () => {
  const decode = (_, { key, headers, ...rest }) => ({
    ok: true,
    value: { ...rest, key: `${key}`, h: `${headers.h}` },
  });
  const record = { timeMs: 7, key: 'k', value: '', partition: 2, headers: { h: 'é' } };
  const [{ value }] = runJob(source('in', decode).sink('out'), [record]).results;
  expect(JSON.parse(value)).toEqual({
    topic: 'in',
    partition: 2,
    offset: 0,
    timeMs: 7,
    key: 'k',
    h: 'é',
  });
});

it("json gives a schema's output, and names the fields that it refuses", () => {
  const issues = [{ message: 'is missing', path: ['order', { key: 0 }] }, { message: 'is odd' }];
  const validate = (value) => (value.cents ? { value: value.cents / 100 } : { issues });
  const records = [{ cents: 250 }, {}, '{', null].map((value) => ({ timeMs: 0, value }));
  const { results, deadLetters } = runJob(
    source('in', json({ '~standard': { validate } })).sink('out'),
    records,
  );
  expect(results).toMatchObject([{ value: '2.5' }]);
  expect(deadLetters.map(({ reason }) => reason)).toEqual([
    'order.0: is missing; is odd',
    expect.stringContaining('the value is not JSON'),
    'the value is null',
  ]);
});

it('passes the record to a decoder whose second parameter has a default value', () => {
  const decode = (_, record = { offset: -1 }) => ({ ok: true, value: record.offset });
  const { results } = runJob(source('in', decode).sink('out'), [{ timeMs: 0, value: 'a' }]);
  expect(results).toMatchObject([{ value: '0' }]);
});

it('rejects an unknown option of keyBy on ingestion time', () => {
  expect(() => source('in', json()).keyBy(String, { isRecordkey: true })).toThrow(
    'keyBy has the options isRecordKey, ttl, not isRecordkey',
  );
});

it.each([
  ['text', 'text'],
  [Uint8Array.of(104, 105), 'hi'],
  [1, '1'],
  [null, 'null'],
  [
    { at: new Date(0), set: new Set([1]), map: new Map([['a', 2n]]) },
    '{"at":"1970-01-01T00:00:00.000Z","set":[1],"map":{"a":"2"}}',
  ],
])('a sink writes %o as %s', (item, value) => {
  expect(written(item)).toEqual({ key: 'k', value, timeMs: 7, headers: {} });
});

it("a sink takes a record's key, headers and bytes from functions", () => {
  const options = {
    key: ({ id }) => id,
    headers: ({ id }) => ({ id, none: undefined }),
    encode: ({ id }) => `<${id}>`,
  };
  expect(written({ id: 'x' }, options)).toEqual({
    key: 'x',
    value: '<x>',
    timeMs: 7,
    headers: { id: 'x' },
  });
});

it.each([
  [undefined, {}, 'the result is undefined, which JSON cannot hold'],
  [{ later: Promise.resolve() }, {}, 'the result has a Promise'],
  [1, { key: Number }, 'the key is a number, not text or bytes'],
  [1, { encode: Number }, 'encode returned a number'],
  [1, { headers: () => new Map() }, 'the headers are a Map, not an object'],
  [1, { headers: (n) => ({ n }) }, 'the header n is a number'],
  [1, { headers: () => ({ group: 'x' }) }, "the header group is the job's own"],
])('a sink sets %o aside with %o', (item, options, reason) => {
  expect(written(item, options)).toContain(`sink: ${reason}`);
});
