import type { Cell, RecentView } from '../../src/view.js';

export interface Column {
  readonly name: string;
  /** `time` is a number that is named as milliseconds, and is a date of this era. */
  readonly kind: 'text' | 'number' | 'time';
  /** One for each row. */
  readonly cells: readonly (Cell | undefined)[];
}

export function columnsOf({ columns, rows }: RecentView): Column[] {
  return columns.map((name, index) => {
    const cells = rows.map((row) => row.cells?.[index] ?? undefined);
    const numbers = cells.filter((cell) => typeof cell === 'number');
    const isTime = name.endsWith('Ms') && numbers.every((ms) => ms >= 1e12 && ms < 1e13);
    return { name, kind: numbers.length === 0 ? 'text' : isTime ? 'time' : 'number', cells };
  });
}
