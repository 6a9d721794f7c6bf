import { MAX_KEY_BYTES } from '../limits.js';

export const MAX_FRAGMENT_BYTES = 480_000;

/** Under the longest key. */
const MIN_FRAGMENT_BYTES = 32_000;

/** Of a key and a fragment together. It leaves 16 KB of Kafka's default `max.message.bytes` for headers. */
const MAX_PAYLOAD_BYTES = MAX_KEY_BYTES + MIN_FRAGMENT_BYTES;

/** It starts the key of every fragment. UTF-8 never has this byte, so no state's key does. */
const FRAGMENT_MARKER = 0xff;

type Change = readonly [key: string | Buffer, value: string | Buffer | null];

export function isFragmentKey(key: Buffer): boolean {
  return key[0] === FRAGMENT_MARKER;
}

/** The size of a value's fragments. Each repeats `key`, so a very long key makes them smaller. */
export function getFragmentBytes(key: string | Buffer): number {
  const freeBytes = MAX_PAYLOAD_BYTES - Buffer.byteLength(key);
  return Math.max(MIN_FRAGMENT_BYTES, Math.min(MAX_FRAGMENT_BYTES, freeBytes));
}

export function isOverFragmentSize(key: string | Buffer, value: string | Buffer): boolean {
  // A UTF-16 code unit takes at most 3 bytes, so most records need no byte count.
  if (3 * (key.length + value.length) <= MAX_FRAGMENT_BYTES) return false;
  return Buffer.byteLength(value) > getFragmentBytes(key);
}

export function splitBytes(bytes: Buffer, maxBytes: number): Buffer[] {
  return Array.from({ length: Math.ceil(bytes.length / maxBytes) }, (_, index) =>
    bytes.subarray(index * maxBytes, (index + 1) * maxBytes),
  );
}

/**
 * Splits a state that exceeds a Kafka message into several changelog records, and joins them at a
 * restore. Each fragment has a key of its own, `0xFF INDEX KEY`, so that compaction keeps them all.
 */
export class ChangelogFragments {
  /** For each state that the changelog holds as fragments. */
  readonly #fragmentCounts = new Map<string, number>();
  /** During a restore: by key, and then by index. */
  readonly #restored = new Map<string, Map<number, Buffer>>();

  /** How many more keys the changelog has than states. */
  get extraKeyCount(): number {
    let count = 0;
    for (const fragmentCount of this.#fragmentCounts.values()) count += fragmentCount - 1;
    return count;
  }

  /** The changelog records of one change, with tombstones for those that it obsoletes. */
  toRecords(key: string, text: string | null): Change[] {
    const isLarge = text !== null && isOverFragmentSize(key, text);
    const previousCount = this.#fragmentCounts.get(key) ?? 0;
    if (!isLarge && previousCount === 0) return [[key, text]];

    const fragments = isLarge ? splitBytes(Buffer.from(text), getFragmentBytes(key)) : [];
    const records: Change[] = [[key, isLarge ? null : text]];
    for (let index = 0; index < Math.max(fragments.length, previousCount); index++) {
      const fragmentKey = Buffer.from(`_${index} ${key}`).fill(FRAGMENT_MARKER, 0, 1);
      records.push([fragmentKey, fragments[index] ?? null]);
    }
    if (isLarge) this.#fragmentCounts.set(key, fragments.length);
    else this.#fragmentCounts.delete(key);
    return records;
  }

  /** A null value is a tombstone. */
  restoreFragment(fragmentKey: Buffer, value: Buffer | null): void {
    const text = fragmentKey.toString('utf8', 1);
    const key = text.slice(text.indexOf(' ') + 1);
    const fragments = this.#restored.get(key) ?? new Map<number, Buffer>();
    // A view would keep its whole fetch in memory.
    if (value) fragments.set(parseInt(text), Buffer.from(value));
    else fragments.delete(parseInt(text));
    if (fragments.size > 0) this.#restored.set(key, fragments);
    else this.#restored.delete(key);
  }

  /**
   * Yields each restored state. Call it at the changelog's end: before that, compaction may have left
   * fragments of different versions. A lost fragment lowers the key count, which the caller checks.
   */
  *joinRestored(): Generator<[key: string, text: string]> {
    for (const [key, fragments] of this.#restored) {
      this.#restored.delete(key);
      const ordered = Array.from({ length: fragments.size }, (_, index) => fragments.get(index));
      if (!ordered.every((fragment) => fragment !== undefined)) continue;
      this.#fragmentCounts.set(key, ordered.length);
      yield [key, Buffer.concat(ordered).toString()];
    }
  }
}
