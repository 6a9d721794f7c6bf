import { describe, expect, it } from 'vitest';
import { decodeText, runJob, source, table } from 'wiki-edits';

/** The two keys differ only in their last character. */
const createKeys = (length) => ['a', 'b'].map((last) => last.padStart(length, 'k'));
const toRecords = (values) => values.map((value) => ({ timeMs: 0, value }));
const getValues = ({ results }) => results.map(({ value }) => value);

describe.each([
  ['ingestion time', undefined],
  ['event time', { grace: 0 }],
])('on %s', (_, options) => {
  it.each([10_001, 1_000_000])('keys of %i bytes are counted and queried', (length) => {
    const [first, second] = createKeys(length);
    const counts = source('in', decodeText, options).keyBy(String).window('5s').count();
    const outcome = runJob(
      counts
        .store('counts')
        .map((key, count) => `${key.length} ${key.at(-1)} ${count}`)
        .sink('out'),
      toRecords([first, second, first]),
    );
    expect(outcome.deadLetters).toHaveLength(0);
    expect(getValues(outcome)).toEqual([`${length} a 2`, `${length} b 1`]);
    expect(outcome.query('counts', first)).toMatchObject([{ value: 2 }]);
  });
});

it.each([10_001, 2_000_000])('a lookup finds a key of %i bytes, or no row', (length) => {
  const [present, absent] = createKeys(length);
  const job = source('in', decodeText)
    .lookup(table('rows', decodeText), String)
    .map(([, row]) => row ?? 'no row')
    .sink('out');
  const row = { topic: 'rows', timeMs: 0, key: present, value: 'row' };
  expect(getValues(runJob(job, [row, ...toRecords([present, absent])]))).toEqual(['row', 'no row']);
});

it('an exception behind a shuffle truncates a long key in its message', () => {
  const throwError = () => {
    throw new Error('bug');
  };
  const job = source('in', decodeText).keyBy(String).fold(0, throwError).map(String).sink('out');
  expect(() => runJob(job, toRecords(createKeys(50_000)))).toThrow(
    /for the key "k{1000}"… \(50000 characters\): fold: bug/,
  );
});
