import { malformed, MAX_SAVED_LENGTH, parseCaptureLine, type TimedLine } from '@wiki-edits/wiki';
import { cellsOf } from './csv-cells.js';
import type { Block, Entry, NumberedPiece, Step } from './entry.js';
import { IndentedJson } from './indented-json.js';
import { JsonArray } from './json-array.js';
import { QuotedRow } from './quoted-row.js';
import { parseCaptureRow, Table } from './table.js';
import type { LinePiece } from './text-lines.js';

/** A blank line, or a table's empty row. */
const EMPTY = /^[\s,;|"]*$/;
/** A field of server-sent events that holds no event, an array's brackets, or Excel's `sep=;`. */
const FRAMING = /^\s*(?::|(?:event|id|retry):|data:\s*$|[[\]][\s[\],]*$|sep=.\s*$)/;
/** No row of a table starts like this, since a cell that holds a quote is quoted. */
const JSON_LINE = /^\s*(?:data:\s*)?\{\s*"/;

/** Picks a file's entries out of its lines. The format is told line by line, so a file may mix them. */
export class Entries {
  #lines = 0;
  #block: Block | undefined;
  #table: Table | undefined;

  get linesRead(): number {
    return this.#lines;
  }

  /** Returns the entries that this piece completes. */
  add({ text, startsLine, next }: LinePiece): readonly Entry[] {
    if (startsLine) this.#lines += 1;
    // Only an array is read past the first piece of a long line.
    else if (!(this.#block instanceof JsonArray)) return [];
    return this.#take({ text, next, lineNumber: this.#lines });
  }

  /** Returns the entries that are still open. */
  end(): Entry[] {
    const entries: Entry[] = [];
    while (this.#block) entries.push(...this.#after(this.#block.end()));
    return entries;
  }

  #take(piece: NumberedPiece): readonly Entry[] {
    if (this.#block) return this.#after(this.#block.add(piece));
    const { text } = piece;
    if (JsonArray.startsAt(text)) this.#block = new JsonArray();
    else if (text.length > MAX_SAVED_LENGTH)
      return [{ line: parseCaptureLine(text), lineNumber: piece.lineNumber }];
    else if (IndentedJson.startsAt(text)) this.#block = new IndentedJson();
    else return EMPTY.test(text) ? [] : this.#readLine(piece);
    return this.#take(piece);
  }

  #after({ entries, leftOver }: Step): readonly Entry[] {
    if (!leftOver) return entries;
    this.#block = undefined;
    return [...entries, ...leftOver.flatMap((piece) => this.#take(piece))];
  }

  #readLine(piece: NumberedPiece): Entry[] {
    const { text, lineNumber } = piece;
    const table = JSON_LINE.test(text) ? undefined : this.#table;
    const cells = table && cellsOf(text, table.separator);
    const row = Array.isArray(cells) ? table?.read(cells, piece) : undefined;
    if (row && row.line.kind !== 'malformed') return [row];

    // A row's first cell may start like framing. If that row is at fault, it is still reported.
    const isRow = cells === 'unclosedQuote' || (Array.isArray(cells) && table?.fits(cells));
    if (!isRow && FRAMING.test(text)) return [];
    const line = parseAlone(text);
    if (line.kind !== 'malformed') return [{ line, lineNumber }];

    const headed = Table.under(text);
    if (headed) {
      this.#table = headed;
      const { fault } = headed.layout;
      return fault === undefined ? [] : [{ line: malformed(fault), lineNumber }];
    }
    if (table && cells === 'unclosedQuote') {
      this.#block = new QuotedRow(table, piece);
      return [];
    }
    return [row ?? { line, lineNumber }];
  }
}

function parseAlone(text: string): TimedLine {
  const line = parseCaptureLine(text);
  return line.kind === 'malformed' ? (parseCaptureRow(text) ?? line) : line;
}
