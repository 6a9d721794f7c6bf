import { expect, it } from 'vitest';
import { RecentResults } from './recent.js';

function recentOf(...texts) {
  const recent = new RecentResults(() => 1_000);
  const add = (text, sink = 'a') => recent.add({ timeMs: 0, key: '', text }, sink);
  for (const text of texts) add(text);
  return { add, view: (query) => recent.view({ search: '', ...query }, ['a', 'b']) };
}
const textsOf = ({ rows }) => rows.map(({ text }) => text);
const wide = (prefix, length) =>
  JSON.stringify(Object.fromEntries(Array.from({ length }, (_, n) => [prefix + n, n])));

it.each([
  ['{"a":{"b":{"c":{"d":1}}},"e":null,"f":{}}', ['a.b.c', 'e', 'f'], ['{"d":1}', 'null', '{}']],
  ['{"__proto__":1}', ['__proto__'], [1]],
  [
    '{"id":9007199254740993,"s":"9007199254740993"}',
    ['id', 's'],
    Array(2).fill('9007199254740993'),
  ],
  ['{"share":0.12345678901234566}', ['share'], [0.12345678901234566]],
  [`{"text":"${'x'.repeat(900)}","n":1}`, ['text', 'n'], [`${'x'.repeat(200)}…`, 1]],
  ['-1.5', ['value'], [-1.5]],
  ...['[1]', '{}', '{"a":', '12 apples', '(a,1)'].map((text) => [text, [], undefined]),
])('finds the fields of result %#', (text, columns, cells) => {
  expect(recentOf(text).view()).toMatchObject({ columns, hasMoreFields: false, rows: [{ cells }] });
});

it('has at most 12 columns, and says so', () => {
  for (const texts of [[wide('a', 13)], [wide('a', 7), wide('b', 7)]]) {
    expect(recentOf(...texts).view()).toMatchObject({
      columns: { length: 12 },
      hasMoreFields: true,
    });
  }
});

it('finds a field that is past the end of the text that it keeps', () => {
  const { view } = recentOf(JSON.stringify({ long: 'x'.repeat(900), user: 'José' }), 'other');
  expect(view({ search: 'jose' }).rows).toHaveLength(1);
});

it('leaves out of a pause what arrives later, even in the same millisecond', () => {
  const { add, view } = recentOf('before');
  const untilMs = view().arrivedMs;
  add('after');
  expect(textsOf(view({ untilMs }))).toEqual(['before']);
});

it('keeps a quiet sink beside a busy one', () => {
  const { add, view } = recentOf();
  add('quiet', 'b');
  for (let n = 0; n < 5_000; n++) add(`busy ${n}`);
  expect(textsOf(view({ sink: 'b' }))).toEqual(['quiet']);
  expect(view({ sink: 'unknown' })).toMatchObject({
    sink: 'a',
    kept: 2_000,
    rows: { length: 100 },
  });
});

it('shows a new result first, even if it is stamped before all that are kept', () => {
  const recent = new RecentResults();
  for (let n = 0; n < 2_000; n++) recent.add({ timeMs: 10 + n, key: '', text: 'old' }, 'a', false);
  recent.add({ timeMs: 1, key: '', text: 'replayed' }, 'a', true);
  expect(recent.view({ search: '' }, ['a']).rows[0].text).toBe('replayed');
});
