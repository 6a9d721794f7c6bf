import type { LogRecord } from '@wiki-edits/runtime';
import type { RecordHeaders } from '@wiki-edits/stream';
import { AT, BIT, CURRENT_FORMAT } from './batch-layout.js';
import { ByteReader } from './byte-reader.js';
import { decompress, UnreadableBatch } from './codecs.js';
import { crc32c } from './crc32c.js';

const ORDINARY = { enumerable: true, writable: true, configurable: true };

/**
 * One record batch, unpacked only on demand and a record at a time.
 *
 * kafkajs unpacks a whole fetch at once, and overflows the stack on a batch of 140,000 records. It
 * checks no checksum, and hides a batch that compaction has emptied, which is then fetched for ever.
 */
export class RecordBatch {
  readonly firstOffset: number;
  readonly lastOffset: number;
  readonly isMarker: boolean;
  /** Undefined outside a transaction. */
  readonly transactionOf: bigint | undefined;
  /** It fails its checksum, or has a format with another one. Its header cannot be trusted. */
  readonly isDamaged: boolean;

  /** `endOffset` is where the next batch, or else the partition, is known to go on. */
  private constructor(
    readonly bytes: Buffer,
    endOffset: () => number,
  ) {
    const hasHeader = bytes.length >= AT.RECORDS && bytes[AT.MAGIC] === CURRENT_FORMAT;
    this.isDamaged =
      !hasHeader || bytes.readUInt32BE(AT.CRC) !== crc32c(bytes.subarray(AT.ATTRIBUTES));
    const attributes = hasHeader ? bytes.readInt16BE(AT.ATTRIBUTES) : 0;
    this.firstOffset = Number(bytes.readBigInt64BE(0));
    const last = this.firstOffset + (hasHeader ? bytes.readUInt32BE(AT.LAST_OFFSET_DELTA) : 0);
    this.lastOffset = this.isDamaged ? Math.min(last, endOffset() - 1) : last;
    this.isMarker = (attributes & BIT.CONTROL) !== 0;
    this.transactionOf =
      attributes & BIT.TRANSACTIONAL ? bytes.readBigInt64BE(AT.PRODUCER_ID) : undefined;
  }

  get producerEpoch(): number {
    return this.isDamaged ? -1 : this.bytes.readInt16BE(AT.PRODUCER_EPOCH);
  }

  /** The whole batches in a fetch. The broker cuts the last one off at the size that we asked for. */
  static *allIn(bytes: Buffer, highWatermark = Infinity): Generator<RecordBatch> {
    for (let at = 0; at + AT.BODY <= bytes.length;) {
      const end = at + AT.BODY + bytes.readUInt32BE(at + AT.LENGTH);
      if (end > bytes.length) return;
      yield new RecordBatch(bytes.subarray(at, end), () =>
        end + AT.BODY <= bytes.length ? Number(bytes.readBigInt64BE(end)) : highWatermark,
      );
      at = end;
    }
  }

  /** A batch that cannot be unpacked gives one record, which holds it and names the fault. */
  *records(): Generator<LogRecord> {
    const { bytes, firstOffset, lastOffset } = this;
    let reader: ByteReader;
    try {
      if (Number(bytes[AT.MAGIC]) < CURRENT_FORMAT) {
        throw new UnreadableBatch('its format is from before Kafka 0.11');
      }
      if (this.isDamaged) throw new UnreadableBatch('it fails its checksum');
      reader = new ByteReader(
        decompress(bytes.readInt16BE(AT.ATTRIBUTES) & BIT.CODEC, bytes.subarray(AT.RECORDS)),
      );
    } catch (error) {
      if (!(error instanceof UnreadableBatch)) throw error;
      const fault = `the batch of offsets ${firstOffset} to ${lastOffset} is unreadable: ${error.message}`;
      yield {
        offset: lastOffset,
        batch: firstOffset,
        timeMs: -1,
        key: null,
        value: bytes,
        headers: {},
        fault,
      };
      return;
    }

    const stampedByBroker = (bytes.readInt16BE(AT.ATTRIBUTES) & BIT.LOG_APPEND_TIME) !== 0;
    const batchMs = Number(bytes.readBigInt64BE(stampedByBroker ? AT.LATEST_TIME : AT.FIRST_TIME));
    for (let left = bytes.readInt32BE(AT.COUNT); left > 0; left--) {
      const end = reader.varint() + reader.at;
      reader.at += 1; // Its attributes, which have no use yet.
      const delayMs = reader.varint();
      const timeMs = stampedByBroker ? batchMs : batchMs + delayMs;
      yield new BatchRecord(timeMs, firstOffset + reader.varint(), firstOffset, reader);
      reader.at = end;
    }
  }
}

/** Its headers are unpacked when they are first asked for, which a job seldom does. */
class BatchRecord implements LogRecord {
  readonly key: Buffer | null;
  readonly value: Buffer | null;
  /** It is shared by the batch's records, so each use sets its place first. */
  readonly #reader: ByteReader;
  readonly #headersAt: number;
  #headers: RecordHeaders | undefined;

  constructor(
    readonly timeMs: number,
    readonly offset: number,
    readonly batch: number,
    reader: ByteReader,
  ) {
    this.key = reader.sized();
    this.value = reader.sized();
    this.#reader = reader;
    this.#headersAt = reader.at;
  }

  /** It is asked of every record of a source, so it allocates nothing for names of other lengths. */
  hasHeader(name: string): boolean {
    const reader = this.#reader;
    reader.at = this.#headersAt;
    for (let left = reader.varint(); left > 0; left--) {
      const length = reader.varint();
      const { buffer, at } = reader;
      if (length === name.length && buffer.toString('latin1', at, at + length) === name)
        return true;
      reader.at += length;
      const valueLength = reader.varint();
      if (valueLength > 0) reader.at += valueLength;
    }
    return false;
  }

  /** Of headers that share a name, the last one stands, as with the Java client's `lastHeader`. */
  get headers(): RecordHeaders {
    if (this.#headers) return this.#headers;
    const reader = this.#reader;
    reader.at = this.#headersAt;
    // Object.fromEntries would make reading a topic of results take twice as long.
    const headers: Record<string, Buffer | null> = {};
    for (let left = reader.varint(); left > 0; left--) {
      const [name, value] = [reader.sized()?.toString() ?? 'null', reader.sized()];
      // Assigning to this name would replace the object's prototype.
      if (name === '__proto__') Object.defineProperty(headers, name, { ...ORDINARY, value });
      else headers[name] = value;
    }
    return (this.#headers = headers);
  }
}
