import { parseJson } from '../json/parse-json.js';
import type { Order } from '../time/order.js';

const [QUOTE, COMMA, ZERO, OPEN, BACKSLASH, CLOSE] = [0x22, 0x2c, 0x30, 0x5b, 0x5c, 0x5d];
const MOST_DIGITS = 16;

/**
 * Reads the JSON list that is an item of a shuffle, part by part and straight from its bytes. What
 * it returns means something only if it `isValid` at the end.
 */
export class ListReader {
  isValid: boolean;
  #at = 1;

  constructor(private readonly bytes: Buffer) {
    this.isValid = bytes[0] === OPEN && bytes[bytes.length - 1] === CLOSE;
  }

  get isAtList(): boolean {
    return this.bytes[this.#at] === OPEN;
  }

  wholeNumber(): number {
    const value = this.#digits();
    this.#pass(COMMA);
    return value;
  }

  order(): Order {
    const order: (number | string)[] = [];
    this.#pass(OPEN);
    while (this.isValid && this.bytes[this.#at] !== CLOSE) {
      if (order.length > 0) this.#pass(COMMA);
      order.push(this.bytes[this.#at] === QUOTE ? this.#string() : this.#digits());
    }
    this.#pass(CLOSE);
    this.#pass(COMMA);
    return order;
  }

  /** All that is left, as it is written. */
  lastText(): string {
    const end = this.bytes.length - 1;
    this.isValid &&= this.#at < end;
    return this.bytes.toString('utf8', this.#at, end);
  }

  lastNumber(): number {
    const { isValid } = this;
    const start = this.#at;
    const value = this.#digits();
    if (this.isValid && this.#at === this.bytes.length - 1 && Number.isSafeInteger(value))
      return value;
    this.isValid = isValid;
    this.#at = start;
    return Number(this.lastText());
  }

  #pass(byte: number): void {
    this.isValid &&= this.bytes[this.#at++] === byte;
  }

  #digits(): number {
    const { bytes } = this;
    const start = this.#at;
    let at = start;
    let value = 0;
    for (let digit; (digit = (bytes[at] ?? 0) - ZERO) >= 0 && digit <= 9; at++) {
      value = value * 10 + digit;
    }
    this.isValid &&= at > start && at - start <= MOST_DIGITS;
    this.#at = at;
    return value;
  }

  #string(): string {
    const { bytes } = this;
    const start = this.#at;
    let end = start + 1;
    let hasEscape = false;
    for (; end < bytes.length && bytes[end] !== QUOTE; end += bytes[end] === BACKSLASH ? 2 : 1) {
      hasEscape ||= bytes[end] === BACKSLASH;
    }
    this.#at = end + 1;
    if (!hasEscape) return bytes.toString('utf8', start + 1, end);
    const text = parseJson(bytes.toString('utf8', start, end + 1));
    this.isValid &&= text !== undefined;
    return String(text);
  }
}
