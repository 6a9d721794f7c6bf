import { Tokenizer, TokenParser, TokenType } from '@streamparser/json';
import { isObject, malformed, MAX_SAVED_LENGTH, parseJson, readSavedJson } from '@wiki-edits/wiki';
import type { Block, Entry, NumberedPiece, Step } from './entry.js';

/** A consumer that polls a REST proxy saves empty arrays too. */
const OPENING = /^\s*(?:\[\s*\]\s*)*\[\s*"?\{/;
/** The size of an item is checked after each slice. */
const SLICE_LENGTH = 8_192;

/** A JSON array whose first item is on the line of its bracket. Only one item is held at a time. */
export class JsonArray implements Block {
  readonly #tokenizer = new Tokenizer();
  #entries: Entry[] = [];
  #depth = 0;
  #items = 0;
  #itemLength = 0;
  #lineNumber = 0;

  static startsAt(text: string): boolean {
    return OPENING.test(text);
  }

  constructor() {
    const parser = new TokenParser({ paths: ['$.*'], keepStack: false, separator: '' });
    this.#tokenizer.onToken = (each) => {
      parser.write(each);
      if (each.token === TokenType.LEFT_BRACE || each.token === TokenType.LEFT_BRACKET) {
        if (this.#depth === 0 && each.token === TokenType.LEFT_BRACE) throw new Error('no array');
        this.#depth += 1;
      }
      if (each.token === TokenType.RIGHT_BRACE || each.token === TokenType.RIGHT_BRACKET) {
        this.#depth -= 1;
      }
    };
    parser.onValue = ({ value }) => {
      this.#items += 1;
      this.#itemLength = 0;
      const line = readSavedJson(value);
      this.#entries.push({
        line: line.kind === 'malformed' ? malformed(`item ${this.#items}: ${line.reason}`) : line,
        lineNumber: this.#lineNumber,
      });
    };
  }

  add(piece: NumberedPiece): Step {
    const startsLaterLine = this.#lineNumber > 0 && piece.lineNumber > this.#lineNumber;
    // After an array that was cut off, an event on a line of its own must not become part of an item.
    if (
      startsLaterLine &&
      this.#depth > 1 &&
      /^\{/.test(piece.text) &&
      isObject(parseJson(piece.text))
    ) {
      return { ...this.end(), leftOver: [piece] };
    }
    const [itemsBefore, lineBefore] = [this.#items, this.#lineNumber];
    this.#lineNumber = piece.lineNumber;
    // The first line may start with a byte-order mark.
    const text = lineBefore === 0 ? piece.text.trimStart() : piece.text;
    const fault = this.#write(piece.next === 'lineEnd' ? `${text}\n` : text);
    if (fault === undefined) {
      const hasEnded = this.#depth === 0 && piece.next !== 'more';
      return { entries: this.#entries.splice(0), leftOver: hasEnded ? [] : undefined };
    }
    // A line that gave nothing may be the start of something else.
    if (startsLaterLine && this.#items === itemsBefore)
      return { ...this.#fail(fault), leftOver: [piece] };
    return this.#fail(
      fault,
      'was read only up to a fault in its array. Any items after that are lost.',
    );
  }

  end(): Step {
    return this.#fail('is cut off');
  }

  /** Returns what is wrong, if anything is. */
  #write(text: string): string | undefined {
    for (let at = 0; at < text.length; at += SLICE_LENGTH) {
      const slice = text.slice(at, at + SLICE_LENGTH);
      this.#itemLength += slice.length;
      try {
        this.#tokenizer.write(slice);
      } catch {
        return 'is not whole JSON';
      }
      if (this.#itemLength > MAX_SAVED_LENGTH)
        return `has an item of over ${MAX_SAVED_LENGTH} characters`;
    }
    return undefined;
  }

  #fail(fault: string, warning?: string): Step {
    const line = malformed(`after ${this.#items} items, the array ${fault}`);
    return {
      entries: [...this.#entries, { line, lineNumber: this.#lineNumber, warning }],
      leftOver: [],
    };
  }
}
