import { malformed, MAX_SAVED_LENGTH } from '@wiki-edits/wiki';
import { cellsOf } from './csv-cells.js';
import type { Block, NumberedPiece, Step } from './entry.js';
import type { Table } from './table.js';

/** An indented event in one cell has about 50. */
const MOST_LINES = 200;

/** A row with line ends inside quotes. If a quote is never closed, only its own line is lost. */
export class QuotedRow implements Block {
  readonly #later: NumberedPiece[] = [];
  #text: string;

  constructor(
    private readonly table: Table,
    private readonly first: NumberedPiece,
  ) {
    this.#text = first.text;
  }

  add(piece: NumberedPiece): Step {
    this.#later.push(piece);
    this.#text += `\n${piece.text}`;
    if (this.#text.length > MAX_SAVED_LENGTH || this.#later.length > MOST_LINES) return this.end();
    // A doubled quote stands for a quote in the cell, so only another one can close it.
    if (!piece.text.replaceAll('""', '').includes('"')) return { entries: [] };
    const cells = cellsOf(this.#text, this.table.separator);
    if (cells === 'unclosedQuote') return { entries: [] };
    if (cells === 'strayQuote') return this.end();
    const entry = this.table.read(cells, { lineNumber: this.first.lineNumber, next: piece.next });
    return { entries: [entry], leftOver: [] };
  }

  end(): Step {
    const line = malformed('a quote is not closed');
    return { entries: [{ line, lineNumber: this.first.lineNumber }], leftOver: this.#later };
  }
}
