import { decodeText, toDecodeError, type Decoded, type DecodeResult } from '../dsl/decoders.js';
import type { TableSource } from '../dsl/graph.js';
import type { ExceptionPolicy } from '../exceptions.js';
import { copyOf } from '../operators/copy.js';
import { lookupKeyOf } from '../operators/keys.js';
import { andThen } from '../promises.js';
import { decoderOf, type DecodeRecord } from '../task/decode-record.js';
import type { InputRecord } from '../task/records.js';
import { retryOf } from '../task/retries.js';

/** About what a row takes of the memory besides its key and value. */
const BYTES_PER_ROW = 100;

interface Row {
  readonly decoded: Decoded<unknown>;
  readonly bytes: number;
}

/** A table's record, decoded. It has no row if it is a tombstone. */
export interface TableChange {
  /** Undefined if the record has no key that a lookup could give. */
  readonly key: string | undefined;
  /** Why that is. */
  readonly fault?: string;
  /** Set if the job's `decodeKey` or `keyOf` has thrown. It names the record. */
  readonly exceptionSite?: string;
  readonly row?: Row;
  /** A retried record is passed over, because it would put an old row in the place of a newer one. */
  readonly isRetry?: boolean;
}

/** A table's `decodeKey` or `keyOf` has thrown, under the policy `stop`. */
export class TableKeyException extends Error {
  constructor(
    /** The message without `reason`, which may hold record data. */
    readonly summary: string,
    reason: string,
  ) {
    super(`${summary}: ${reason}`);
  }
}

/** One process's copy of a table. */
export class TableRows {
  #rows = new Map<string, Row>();
  #bytes = 0;
  readonly #decode: DecodeRecord;
  readonly #decodeKey: DecodeRecord;

  constructor(
    readonly source: TableSource,
    readonly onException: ExceptionPolicy,
  ) {
    this.#decode = decoderOf(source.topic, source.decode);
    const decodeKey = decoderOf(source.topic, source.decodeKey ?? decodeText);
    this.#decodeKey = (record, partition) => {
      const { offset, timeMs, headers, key } = record;
      return decodeKey({ offset, timeMs, headers, key, value: key }, partition);
    };
  }

  get size(): { readonly keys: number; readonly bytes: number } {
    return { keys: this.#rows.size, bytes: this.#bytes };
  }

  /** A copy of the value. It throws if the key's latest record could not be decoded. */
  get(key: string): unknown {
    const decoded = this.#rows.get(key)?.decoded;
    if (!decoded || decoded.ok) return copyOf(decoded?.value);
    throw new Error(`the row in ${this.source.topic} is unreadable: ${decoded.reason}`);
  }

  /** The promise is a decoder's that waits. */
  decode(record: InputRecord, partition: number): TableChange | Promise<TableChange> {
    if (retryOf(record)) return { key: undefined, isRetry: true };
    return andThen(this.#decodeKey(record, partition), (decoded) => {
      const key = this.#keyIn(decoded);
      if (key.ok) return this.#changeOf(key.value, record, partition);
      const exceptionSite = key.exception && `offset ${record.offset} of partition ${partition}`;
      return { key: undefined, fault: key.reason, exceptionSite };
    });
  }

  /** It throws, and changes nothing, if the table would pass its size or lack a row because of an exception. */
  apply({ key, row, fault = '', exceptionSite }: TableChange): void {
    const { topic, maxBytes } = this.source;
    if (exceptionSite && this.onException === 'stop') {
      throw new TableKeyException(
        `decodeKey or keyOf of the table ${topic} threw at ${exceptionSite}`,
        fault,
      );
    }
    if (key === undefined) return;
    const bytes = this.#bytes - (this.#rows.get(key)?.bytes ?? 0) + (row?.bytes ?? 0);
    if (bytes > maxBytes) {
      throw new RangeError(
        `the table ${topic} has passed its ${maxBytes} bytes, at ${this.#rows.size} keys. Every ` +
          'member holds all of it. State a larger size, as in table(topic, decode, { maxBytes }), ' +
          'and give each member the memory. Or read the topic as a source, and use merge and ' +
          'process, whose state is shared out among the members.',
      );
    }
    this.#bytes = bytes;
    if (row) this.#rows.set(key, row);
    else this.#rows.delete(key);
  }

  /** Takes over the rows of a copy that has been loaded afresh. */
  replaceWith(other: TableRows): void {
    [this.#rows, this.#bytes] = [other.#rows, other.#bytes];
  }

  #keyIn(decoded: DecodeResult<unknown>): DecodeResult<string> {
    if (!decoded.ok) return decoded;
    const { keyOf = (key): unknown => key } = this.source;
    try {
      return { ok: true, value: lookupKeyOf(keyOf(decoded.value)) };
    } catch (error) {
      return toDecodeError(error);
    }
  }

  #changeOf(
    key: string,
    record: InputRecord,
    partition: number,
  ): TableChange | Promise<TableChange> {
    if (record.value === null) return { key };
    const bytes = BYTES_PER_ROW + Buffer.byteLength(key) + record.value.length;
    // A value that is a view of its record would keep the whole fetch in memory.
    const { offset, timeMs, headers } = record;
    const own = { key: record.key && Buffer.from(record.key), value: Buffer.from(record.value) };
    return andThen(this.#decode({ offset, timeMs, headers, ...own }, partition), (decoded) => ({
      key,
      row: { decoded, bytes },
    }));
  }
}
