import { isUtf8 } from 'node:buffer';
import { parseJson, type JsonObject } from './parse-json.js';

/** The room that a text is copied into. A longer one is left to `JSON.parse`. */
export const LONGEST_FLAT_JSON = 2_048;
/** More digits might need rounding. */
const MOST_DIGITS = 15;
/** A name is compared in four words, with its quotes and colon. */
const LABEL_BYTES = 16;

const [QUOTE, COMMA, MINUS, ZERO, COLON, SPACE] = [0x22, 0x2c, 0x2d, 0x30, 0x3a, 0x20];
const [BACKSLASH, OPEN, CLOSE, FIRST_WIDE] = [0x5c, 0x7b, 0x7d, 0x80];
const [TRUE, FALS, NULL] = ['true', 'fals', 'null'].map((word) => Buffer.from(word).readInt32LE());
const [E, U] = [0x65, 0x75];
/** What may follow a backslash, besides a `u` and its digits. */
const ESCAPED = new Set(Buffer.from('"\\/bfnrt'));
const FOUR_HEX_DIGITS = /^[\da-f]{4}$/i;

// The text is copied here and ended with zeros, which stops every loop without a check of bounds.
const memory = new ArrayBuffer(LONGEST_FLAT_JSON + 2 * LABEL_BYTES);
const bytes = Buffer.from(memory) as Sliceable;
const view = new DataView(memory);

/** What `toString('latin1')` calls in the end, in half the time. */
type Sliceable = Buffer & { latin1Slice(start: number, end: number): string };

/** Fields that are checked and then left out, each with the type that it must have unless it is null. */
export type Skipped = Readonly<Record<string, 'string' | 'boolean'>>;
const [BUILT, SKIPPED_STRING, SKIPPED_BOOLEAN] = [0, 1, 2];

export type Setter = (object: JsonObject, field: number, value: unknown) => void;

/**
 * Reads the commonest JSON in under half of `JSON.parse`'s time: a short object of strings, integers,
 * booleans and nulls, in any order. It checks every byte, and returns either just what `JSON.parse`
 * would, or undefined, which leaves the text to `JSON.parse`.
 */
export class FlatJson {
  /** For each name, four words and then their masks. */
  readonly #labels: Int32Array;
  readonly #lengths: Int32Array;
  /** The field that last followed each one. It is only where the search for a name starts. */
  readonly #next: Int32Array;
  readonly #uses: Uint8Array;
  /** Just past what was read last. */
  #at = 0;
  /** Of the unusual string that was checked last. */
  #hasEscape = false;

  /**
   * `set` stores the field at that place in `names`, which V8 does sooner by a name in the code.
   *
   * Given `skipped`, it leaves out those fields and any that are not in `names`. A text in which one
   * of the skipped has another type is left to `JSON.parse`.
   */
  constructor(
    private readonly names: readonly string[],
    private readonly set: Setter,
    private readonly skipped?: Skipped,
  ) {
    const types = new Map(Object.entries(skipped ?? {}));
    this.#uses = Uint8Array.from(names, (name) => {
      if (!types.has(name)) return BUILT;
      return types.get(name) === 'string' ? SKIPPED_STRING : SKIPPED_BOOLEAN;
    });
    const labels = names.map(labelOf);
    const table = Buffer.alloc(names.length * 2 * LABEL_BYTES);
    labels.forEach((label, field) => {
      if (label.length > LABEL_BYTES) throw new RangeError(`${String(label)} is too long a name`);
      const masks = (2 * field + 1) * LABEL_BYTES;
      table.fill(0xff, masks, masks + label.length).set(label, masks - LABEL_BYTES);
    });
    this.#labels = Int32Array.from({ length: table.length / 4 }, (_, at) =>
      table.readInt32LE(4 * at),
    );
    this.#lengths = Int32Array.from(labels, ({ length }) => length);
    this.#next = new Int32Array(names.length + 1);
  }

  /** Whether a name may be given to the constructor. */
  static takes(name: string): boolean {
    return name !== '__proto__' && labelOf(name).length <= LABEL_BYTES;
  }

  read(json: Buffer): JsonObject | undefined {
    const { length } = json;
    if (length > LONGEST_FLAT_JSON || json[0] !== OPEN) return undefined;
    bytes.set(json);
    view.setInt16(length, 0);
    this.#at = 0;

    const object: JsonObject = {};
    let previous = this.#lengths.length;
    do {
      const start = pastSpaces(this.#at + 1);
      const field = this.#fieldAt(start, previous);
      if (field >= 0) previous = field;
      if (!(field < 0 ? this.#readOther(start, object) : this.#readField(field, object)))
        return undefined;
    } while (bytes[this.#at] === COMMA);
    return bytes[this.#at] === CLOSE && this.#at === length - 1 ? object : undefined;
  }

  #fieldAt(start: number, previous: number): number {
    const labels = this.#labels;
    const count = this.#lengths.length;
    for (let tried = 0, field = this.#next[previous] ?? 0; tried < count; tried++) {
      const at = 8 * field;
      const differences =
        differenceAt(start, labels, at) |
        differenceAt(start + 4, labels, at + 1) |
        differenceAt(start + 8, labels, at + 2) |
        differenceAt(start + 12, labels, at + 3);
      if (differences === 0) {
        this.#at = start + (this.#lengths[field] ?? 0);
        return (this.#next[previous] = field);
      }
      field = (field + 1) % count;
    }
    return -1;
  }

  #readField(field: number, object: JsonObject): boolean {
    const start = pastSpaces(this.#at);
    const use = this.#uses[field];
    if (use === SKIPPED_STRING && bytes[start] === QUOTE) return this.#passString(start + 1);
    if (use === SKIPPED_BOOLEAN && this.#passBoolean(start)) return true;
    const value = this.#value(start);
    if (use !== BUILT) return value === null;
    if (value !== undefined) this.set(object, field, value);
    return value !== undefined;
  }

  /** A field whose name is not in `names`, or is written with an escape. */
  #readOther(start: number, object: JsonObject): boolean {
    const name = bytes[start] === QUOTE ? this.#string(start + 1) : undefined;
    // To assign to `__proto__` is not to make a field of that name.
    if (name === undefined || name === '__proto__' || bytes[this.#at++] !== COLON) return false;
    const value = this.#value(pastSpaces(this.#at));
    if (this.skipped) return value !== undefined && !this.names.includes(name);
    object[name] = value;
    return value !== undefined;
  }

  /** It does not branch on which of the two it is, which a processor could not foresee. */
  #passBoolean(start: number): boolean {
    const word = view.getInt32(start, true);
    const isFalse = Number(word === FALS) & Number(view.getUint8(start + 4) === E);
    this.#at = start + 4 + isFalse;
    return (isFalse | Number(word === TRUE)) === 1;
  }

  #value(start: number): unknown {
    if (bytes[start] === QUOTE) return this.#string(start + 1);
    const word = view.getInt32(start, true);
    this.#at = start + 4;
    if (word === FALS) return bytes[this.#at++] === E ? false : undefined;
    if (word === TRUE) return true;
    return word === NULL ? null : this.#integer(start);
  }

  #integer(from: number): number | undefined {
    const isNegative = bytes[from] === MINUS;
    const start = isNegative ? from + 1 : from;
    let at = start;
    let value = 0;
    for (let digit; (digit = view.getUint8(at) - ZERO) >= 0 && digit <= 9; at++) {
      value = value * 10 + digit;
    }
    this.#at = at;
    const digits = at - start;
    if (digits === 0 || digits > MOST_DIGITS) return undefined;
    if (digits > 1 && bytes[start] === ZERO) return undefined;
    return isNegative ? -value : value;
  }

  /** Each string is made from the bytes. One cut from a longer string is slow to hash and to compare. */
  #string(start: number): string | undefined {
    const end = endOfPlainText(start);
    if (bytes[end] === QUOTE) {
      this.#at = end + 1;
      return bytes.latin1Slice(start, end);
    }
    if (!this.#passUnusualString(start, end)) return undefined;
    if (!this.#hasEscape) return bytes.toString('utf8', start, this.#at - 1);
    return parseJson(bytes.toString('utf8', start - 1, this.#at)) as string;
  }

  #passString(start: number): boolean {
    const end = endOfPlainText(start);
    this.#at = end + 1;
    return bytes[end] === QUOTE || this.#passUnusualString(start, end);
  }

  /** Checks one with an escape, or with characters beyond ASCII, the first of which is at `at`. */
  #passUnusualString(start: number, at: number): boolean {
    let isWide = false;
    this.#hasEscape = false;
    for (let byte; (byte = view.getUint8(at)) !== QUOTE; at = endOfPlainText(at)) {
      if (byte === BACKSLASH && isEscapeAt(at)) {
        this.#hasEscape = true;
        at += 2;
      } else if (byte >= FIRST_WIDE) {
        isWide = true;
        while (view.getUint8(at) >= FIRST_WIDE) at += 1;
      } else {
        return false;
      }
    }
    this.#at = at + 1;
    return !isWide || isUtf8(bytes.subarray(start, at));
  }
}

function isEscapeAt(at: number): boolean {
  const kind = view.getUint8(at + 1);
  return kind === U ? FOUR_HEX_DIGITS.test(bytes.latin1Slice(at + 2, at + 6)) : ESCAPED.has(kind);
}

function labelOf(name: string): Buffer {
  return Buffer.from(`${JSON.stringify(name)}:`);
}

function differenceAt(start: number, labels: Int32Array, word: number): number {
  return (view.getInt32(start, true) ^ (labels[word] ?? 0)) & (labels[word + 4] ?? 0);
}

function pastSpaces(from: number): number {
  let at = from;
  while (bytes[at] === SPACE) at += 1;
  return at;
}

/** The next quote, backslash, control character or byte beyond ASCII. It tests four at a time. */
function endOfPlainText(from: number): number {
  for (let at = from; ; at += 4) {
    const word = view.getInt32(at, true);
    // A subtraction sets the top bit of a byte that is less than what is taken from it.
    const quotesAndControls = (word ^ 0x02020202) - 0x21212121;
    const backslashes = (word ^ 0x5c5c5c5c) - 0x01010101;
    const found = (word | quotesAndControls | backslashes) & 0x80808080;
    if (found !== 0) return at + ((31 - Math.clz32(found & -found)) >> 3);
  }
}
