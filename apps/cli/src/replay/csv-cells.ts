import { CsvError, parse } from 'csv-parse/sync';

export const SEPARATORS = [',', ';', '\t', '|'] as const;

export type Cells = string[] | 'unclosedQuote' | 'strayQuote';

/**
 * Splits one row. A parser that is fed the whole file could not go on after a quote that is never
 * closed, nor leave lines in other formats alone, so it gets a row at a time.
 */
export function cellsOf(row: string, separator: string): Cells {
  // Setting the parser up takes most of a row's time, and only quotes need it.
  if (!row.includes('"')) return row.split(separator);
  // Not every writer quotes a cell that holds a quote, so a row on one line is also tried loosely.
  // Over several lines, that could join two rows.
  const strict = parsed(row, { delimiter: separator, trim: separator !== '\t' });
  if (strict !== 'strayQuote' || row.includes('\n')) return strict;
  return parsed(row, { delimiter: separator, relax_quotes: true });
}

function parsed(
  row: string,
  options: { delimiter: string; trim?: boolean; relax_quotes?: boolean },
): Cells {
  try {
    const [cells = [], another] = parse(row, {
      ...options,
      record_delimiter: '\n',
      relax_column_count: true,
    });
    return another ? 'strayQuote' : cells;
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    return error.code === 'CSV_QUOTE_NOT_CLOSED' ? 'unclosedQuote' : 'strayQuote';
  }
}
