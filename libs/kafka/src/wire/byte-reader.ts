type View = new (memory: ArrayBufferLike, start: number, length: number) => Buffer;

/** What `subarray` makes its result with, after checks that take as long again. */
const BufferView = (Buffer as unknown as { [Symbol.species]: View })[Symbol.species];

/** Reads Kafka's types from a buffer, and copies nothing. It throws rather than pass the end. */
export class ByteReader {
  readonly #memory: ArrayBufferLike;
  readonly #start: number;

  constructor(
    readonly buffer: Buffer,
    public at = 0,
  ) {
    this.#memory = buffer.buffer;
    this.#start = buffer.byteOffset;
  }

  /** Zigzag. It multiplies, because JavaScript's shifts have 32 bits and a time needs more. */
  varint(): number {
    let byte = this.buffer[this.at++] ?? cutOff();
    const isNegative = (byte & 1) === 1;
    let size = (byte & 0x7f) >> 1;
    for (let scale = 0x40; byte >= 0x80; scale *= 0x80) {
      byte = this.buffer[this.at++] ?? cutOff();
      size += (byte & 0x7f) * scale;
    }
    return isNegative ? -size - 1 : size;
  }

  /** A length, then that many bytes. */
  sized(): Buffer | null {
    const length = this.varint();
    if (length < 0) return null;
    const start = this.#start + this.at;
    this.at += length;
    return this.at > this.buffer.length ? cutOff() : new BufferView(this.#memory, start, length);
  }
}

function cutOff(): never {
  throw new RangeError('a record runs past the end of its batch');
}
