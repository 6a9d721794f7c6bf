/** How pandas, R and databases write that a cell has no value. */
const MISSING = /^(?:|nan|<?na>?|n\/a|null|none|\\n)$/i;
/** pandas writes `112.0` in a column that has gaps. */
const WITH_ZERO_FRACTION = /^(\d+)(?:[.,]0+)?$/;
const IN_THOUSANDS = /^([1-9]\d{0,2}([.,'’\s])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,]0+)?$/;
const AMBIGUOUS = /^[1-9]\d{0,2}[.,]000$/;
/** A spreadsheet saves truth values in its user's language. */
const TRUE = /^(?:true|t|yes|y|1(?:[.,]0)?|wahr|vrai|verdadero|verdadeiro|vero|waar)$/i;
const FALSE = /^(?:false|f|no|n|0(?:[.,]0)?|falsch|faux|falso|onwaar)$/i;

export const isMissing = (cell: string): boolean => MISSING.test(cell);

/** Undefined unless the cell is certainly this whole number. `1.000` could be 1 or 1000. */
export function countIn(cell: string): number | undefined {
  if (AMBIGUOUS.test(cell)) return undefined;
  const digits = (WITH_ZERO_FRACTION.exec(cell) ?? IN_THOUSANDS.exec(cell))?.[1];
  const count = Number(digits?.replace(/\D/g, ''));
  return Number.isSafeInteger(count) ? count : undefined;
}

export function truthIn(cell: string): boolean | undefined {
  if (TRUE.test(cell)) return true;
  return FALSE.test(cell) ? false : undefined;
}

/** A member of an object that was left whole in one cell, as JSON or as Python prints it. */
export function memberIn(cell: string, name: string): string {
  return new RegExp(`["']${name}["']:\\s*["']?([^"',}]*)`).exec(cell)?.[1]?.trim() ?? '';
}
