import { expect, it } from 'vitest';
import { searchable } from './search.js';

it.each([
  ['jose_nandu', 'José Ñandú'],
  ['Jose\u0301', 'José'],
  ['ibrahim', 'İbrahim'],
  ['isik', 'Işık'],
  ['strasse', 'Straße'],
  ['soren', 'Søren'],
  ['dang', 'Đặng'],
  ['οδυσσεασ', 'Οδυσσέας'],
  ['abc', 'ＡＢＣ'],
  ["o'brien", 'O’Brien'],
])('takes %s for %s', (typed, name) => {
  expect(searchable(typed)).toBe(searchable(name));
});

it.each([
  ['कि', 'का'],
  ['하', '한'],
])('does not find %s in %s', (typed, name) => {
  expect(searchable(name)).not.toContain(searchable(typed));
});
