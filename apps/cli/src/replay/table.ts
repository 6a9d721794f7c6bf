import {
  malformed,
  readCaptureFields,
  tableLayoutOf,
  type TableLayout,
  type TimedLine,
} from '@wiki-edits/wiki';
import { cellsOf, SEPARATORS } from './csv-cells.js';
import type { Entry, NumberedPiece } from './entry.js';

/** Spares most lines the search for headings. Every table that we know has one of these. */
const HEADING = /user|type|length|raw|value|payload/i;
const CAPTURE_ROW = /^\s*"?\d{4}-\d\d-\d\d[T ][\d:.]+[\w:+-]*"?\s*([,;|])/;
const MAY_BE_CUT = 'has no line end. If the file was cut off there, its last cell is wrong.';

/** The rows under a line of headings. */
export class Table {
  private constructor(
    readonly separator: string,
    private readonly width: number,
    readonly layout: TableLayout,
  ) {}

  /** The table that this line heads, if it does. */
  static under(line: string): Table | undefined {
    if (!HEADING.test(line)) return undefined;
    for (const separator of SEPARATORS) {
      if (!line.includes(separator)) continue;
      const headings = cellsOf(line, separator);
      const layout = Array.isArray(headings) && tableLayoutOf(headings);
      if (layout) return new Table(separator, headings.length, layout);
    }
    return undefined;
  }

  /** Some writers leave out empty cells at the end of a row, and some add them. */
  fits(cells: readonly string[]): boolean {
    return cells.length > this.layout.lastColumn && cells.slice(this.width).every(isBlank);
  }

  /** `next` is what follows the row. */
  read(cells: readonly string[], { lineNumber, next }: Omit<NumberedPiece, 'text'>): Entry {
    if (!this.fits(cells)) {
      const line = malformed(
        `the row has ${cells.length} cells, and the table has ${this.width} headings`,
      );
      return { line, lineNumber };
    }
    const mayBeCut = next === 'fileEnd' && cells.length === this.layout.lastColumn + 1;
    return {
      line: this.layout.read(cells),
      lineNumber,
      warning: mayBeCut ? MAY_BE_CUT : undefined,
    };
  }
}

const isBlank = (cell: string): boolean => cell.trim() === '';

/** A capture's line that a spreadsheet has saved with another separator. It needs no headings. */
export function parseCaptureRow(row: string): TimedLine | undefined {
  const separator = CAPTURE_ROW.exec(row)?.[1];
  if (separator === undefined) return undefined;
  const given = cellsOf(row, separator);
  // An IRC line whose summary is cut short is still an edit.
  const cells = given === 'unclosedQuote' ? cellsOf(`${row}"`, separator) : given;
  if (!Array.isArray(cells)) return undefined;
  // A summary that held a separator was spread over cells, and the other rows were filled up.
  const filled = cells.slice(0, cells.findLastIndex((cell) => !isBlank(cell)) + 1);
  const [time = '', channel = '', ...raw] = filled;
  return raw.length > 0 ? readCaptureFields(time, channel, raw.join(separator)) : undefined;
}
