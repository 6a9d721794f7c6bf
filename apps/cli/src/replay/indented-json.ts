import { MAX_SAVED_LENGTH, parseCaptureLine } from '@wiki-edits/wiki';
import type { Block, NumberedPiece, Step } from './entry.js';

const OPENING = /^\ufeff?(\s*(?:data:\s*)?)\{\s*$/;

/** An object that is spread over lines as `jq` prints it: from a lone `{` to the `}` with its margin. */
export class IndentedJson implements Block {
  #text = '';
  #margin = '';
  #lineNumber = 0;

  static startsAt(text: string): boolean {
    return OPENING.test(text);
  }

  add(piece: NumberedPiece): Step {
    const { text } = piece;
    if (this.#text === '') {
      this.#text = '{';
      this.#margin = OPENING.exec(text)?.[1] ?? '';
      this.#lineNumber = piece.lineNumber;
      return { entries: [] };
    }
    if (text.trim() === '') return { entries: [] };
    // A server repeats `data:` on every line. A person or a formatter leaves it on the first.
    if (this.#text === '{' && !text.trimStart().startsWith('data:'))
      this.#margin = this.#margin.replace(/data:\s*/, '');

    const rest = text.startsWith(this.#margin) ? text.slice(this.#margin.length) : '';
    const closes = /^\}\s*[,\]]?\s*$/.test(rest);
    if (!closes && !/^\s/.test(rest)) return { ...this.end(), leftOver: [piece] };
    // Past the limit it is refused, so the rest is not needed.
    if (this.#text.length <= MAX_SAVED_LENGTH) this.#text += closes ? '}' : rest;
    return closes ? this.end() : { entries: [] };
  }

  end(): Step {
    const entry = { line: parseCaptureLine(this.#text), lineNumber: this.#lineNumber };
    return { entries: [entry], leftOver: [] };
  }
}
