import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ResultTable } from './result-table.js';
import { asSpreadsheetText } from './spreadsheet-text.js';

const NO_WINDOW = { count: NaN, startMs: NaN, endMs: NaN, firstOffset: 7, lastOffset: 7 };
const result = (text, key = 'k') => ({
  sink: 't',
  key,
  text,
  timeMs: 0,
  partition: 1,
  ...NO_WINDOW,
});
const sum = (key, bytes) => {
  return { ...result(`(${key},${bytes})`, key), count: 2, startMs: 0, endMs: 5_000 };
};
const rowsOf = (text) => parse(text, { bom: true, columns: true });

describe('a text for a spreadsheet', () => {
  it.each([
    ...[
      '007',
      '1e5',
      '=cmd',
      '-x',
      '+1',
      '@a',
      '\t=1',
      ' 5',
      '.5',
      '$5',
      '＝1',
      "'s",
      '1.200.300.400',
    ],
    ...['(1,234)', 'TRUE', 'false', '#N/A', '#REF!', 'March 5', 'SEPT2', '2016-06-27', '12:30'],
  ])('marks %j', (text) => expect(asSpreadsheetText(text)).toBe(`'${text}`));

  it.each([
    'Lsjbot',
    '1.2.3.4',
    '2001:DB8:0:0:0:0:0:1',
    'a=b',
    'Mark',
    'User 12',
    '#en.wikipedia',
    '(a,1)',
    '2016-06-27T00:00:00Z',
    '',
  ])('leaves %j', (text) => expect(asSpreadsheetText(text)).toBe(text));
});

describe('results as CSV', () => {
  it('starts with the headings, once, and quotes texts but not numbers', () => {
    const table = new ResultTable(true, false);
    const rest = '2,"1970-01-01T00:00:00.000Z","1970-01-01T00:00:05.000Z",1,7,7\n';
    expect(table.textOf([sum('a,"b"', -5)])).toBe(
      '\ufeff"user","bytes","edits","windowStart","windowEnd","partition","firstOffset","lastOffset"\n' +
        `"a,""b""",-5,${rest}`,
    );
    expect(table.textOf([sum('-5', 0)])).toBe(`"'-5",0,${rest}`);
  });

  it('gives any name back once one apostrophe is taken off, and starts none like a formula', () => {
    const unit = fc.constantFrom(...`'"=+-@,;\t\r\n 0aé😀(`);
    fc.assert(
      fc.property(fc.string({ unit }), (name) => {
        const [{ user }] = rowsOf(new ResultTable(true, false).textOf([sum(name, 1)]));
        expect(user.replace(/^'/, '')).toBe(name);
        expect(user).not.toMatch(/^\s*[=+\-@\d]/);
      }),
    );
  });

  it.each([
    [false, 'a\\u001b\nb'],
    [true, 'a\\u001b\\u000ab'],
  ])('spells out control characters (on a terminal: %s)', (isTerminal, user) => {
    const text = new ResultTable(true, isTerminal).textOf([sum('a\x1b\nb', 1)]);
    expect(rowsOf(text)).toMatchObject([{ user }]);
  });

  it('gives the fields of JSON columns that clash with no other', () => {
    const json = { n: -1.5, s: '-1', ok: true, list: [1], Time: 5, N: 2, '=x': null };
    const text = new ResultTable(false, false).textOf([result(JSON.stringify(json))]);
    expect(rowsOf(text)).toMatchObject([
      { n: '-1.5', s: "'-1", ok: 'true', list: '[1]', value_Time: '5', value_N: '2', value: '' },
    ]);
    expect(text).toContain(`"'=x"`);
  });

  it.each([
    ['a field that came after the headings', '{"a":1,"b":2}'],
    ['a number that parsing would round', '{"a":12345678901234567890}'],
    ['a list', '[1]'],
    ['broken JSON', '{"a":'],
  ])('keeps the whole of a result with %s', (_, value) => {
    const table = new ResultTable(false, false);
    const text = table.textOf([result('{"a":1}')]) + table.textOf([result(value)]);
    expect(rowsOf(text)).toMatchObject([{ a: '1', value: '' }, { value }]);
  });

  it('has the number of a pair, and of a result that is one, as a number', () => {
    const results = [result('(k,-3)'), result('-4'), result('007')];
    expect(rowsOf(new ResultTable(true, false).textOf(results))).toMatchObject([
      { key: 'k', amount: '-3' },
      { value: '-4' },
      { value: "'007" },
    ]);
  });

  it("refuses another job's result under the headings of users' bytes", () => {
    const table = new ResultTable(true, false);
    table.textOf([sum('a', 1)]);
    expect(() => table.textOf([result('{"a":1}')])).toThrow('--job');
  });
});
