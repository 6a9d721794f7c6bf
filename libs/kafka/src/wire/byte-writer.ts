const LONGEST_VARINT = 10;
/** Up to here a length takes one byte, and a loop copies ASCII sooner than a call into Node does. */
const SHORT_TEXT = 63;

/** Writes Kafka's types into one buffer, which grows as needed. */
export class ByteWriter {
  buffer: Buffer;
  length = 0;
  /** How many bytes the length of the last prefixed part took. The next one's is most often as long. */
  #prefixBytes = 1;

  constructor(capacity: number) {
    this.buffer = Buffer.allocUnsafe(capacity);
  }

  /** Leaves room for something that is known later, and returns where it starts. */
  skip(bytes: number): number {
    this.#makeRoom(bytes);
    return (this.length += bytes) - bytes;
  }

  /** Zigzag. Past 32 bits it divides, because that is all that JavaScript's shifts have. */
  varint(value: number): void {
    this.#makeRoom(LONGEST_VARINT);
    const { buffer } = this;
    if (value >= -0x40 && value < 0x40) {
      buffer[this.length++] = (value << 1) ^ (value >> 31);
      return;
    }
    let left = value < 0 ? -value - 1 : value;
    let byte = ((left & 0x3f) << 1) | (value < 0 ? 1 : 0);
    for (left = Math.floor(left / 0x40); left > 0; left = Math.floor(left / 0x80)) {
      buffer[this.length++] = byte | 0x80;
      byte = left & 0x7f;
    }
    buffer[this.length++] = byte;
  }

  /** A length, then that many bytes. Text is UTF-8, and nothing has the length -1. */
  sized(value: string | Buffer | null | undefined): void {
    if (value === null || value === undefined) {
      this.varint(-1);
    } else if (typeof value !== 'string') {
      this.varint(value.length);
      const at = this.skip(value.length);
      this.buffer.set(value, at);
    } else if (value.length > SHORT_TEXT || !this.#sizedAscii(value)) {
      const size = Buffer.byteLength(value);
      this.varint(size);
      const at = this.skip(size);
      this.buffer.write(value, at);
    }
  }

  /** Starts a part that has its length in front of it. Parts cannot be nested. */
  startPrefixed(): number {
    return this.skip(this.#prefixBytes);
  }

  endPrefixed(start: number): void {
    const from = start + this.#prefixBytes;
    const size = this.length - from;
    // A varint has seven bits in each byte, and one of all its bits is the sign.
    this.#prefixBytes = Math.ceil((33 - Math.clz32(size)) / 7);
    const to = start + this.#prefixBytes;
    this.#makeRoom(LONGEST_VARINT);
    if (to !== from) this.buffer.copyWithin(to, from, from + size);
    this.length = start;
    this.varint(size);
    this.length = to + size;
  }

  #sizedAscii(text: string): boolean {
    this.#makeRoom(1 + text.length);
    const { buffer } = this;
    let at = this.length;
    buffer[at++] = text.length << 1;
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code > 0x7f) return false;
      buffer[at++] = code;
    }
    this.length = at;
    return true;
  }

  #makeRoom(bytes: number): void {
    if (this.length + bytes <= this.buffer.length) return;
    const larger = Buffer.allocUnsafe(2 * (this.length + bytes));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
  }
}
