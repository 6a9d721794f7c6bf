import type { TracedResult } from '@wiki-edits/runtime';
import { addSums, Buckets, noSums } from './buckets.js';
import type { Take } from './memory-budget.js';
import type { KeyTotals, SpanSummary } from './span-view.js';

const TOP_ROWS = 15;
/** A key's entry in the map and its sums. Each character of the key takes up to two more. */
const KEY_BYTES = 170;

export interface KeySums {
  readonly user: string;
  results: number;
  edits: number;
  bytes: number;
  /** The end of the last window that was counted for it. */
  endMs: number;
  /** Only once windows have been published again: the numbers of those that were counted, in order. */
  counted: number[] | undefined;
}

/** The sums of a span's results: by key, over time, and in all. */
export class SpanTally {
  readonly #keys = new Map<string, KeySums>();
  readonly #buckets = new Buckets();
  readonly #totals = noSums();

  constructor(
    private readonly isPerUser: boolean,
    private readonly chosen: string | undefined,
    private readonly take: Take,
  ) {}

  sumsOf(user: string): KeySums {
    let sums = this.#keys.get(user);
    if (sums) return sums;
    this.take(KEY_BYTES + 2 * user.length);
    sums = { user, results: 0, edits: 0, bytes: 0, endMs: -Infinity, counted: undefined };
    this.#keys.set(user, sums);
    return sums;
  }

  add(sums: KeySums, { key, timeMs, startMs, endMs, count }: TracedResult, bytes: number): void {
    const edits = this.isPerUser ? count : 0;
    sums.results += 1;
    sums.edits += edits;
    sums.bytes += bytes;
    sums.endMs = endMs;
    // Another job's window may be far longer than the time between two of its results.
    this.#buckets.cover(this.isPerUser ? Math.min(startMs, timeMs) : timeMs, timeMs + 1);
    if (this.chosen !== undefined && key !== this.chosen) return;
    const totals = { results: 1, edits, added: Math.max(0, bytes), removed: Math.min(0, bytes) };
    addSums(this.#totals, totals);
    this.#buckets.add(timeMs, totals);
  }

  get summary(): Omit<SpanSummary, 'repeats' | 'unsettledWindows' | 'foreign'> {
    const { isPerUser } = this;
    return {
      isPerUser,
      totals: this.#totals,
      bucketMs: this.#buckets.lengthMs,
      buckets: this.#buckets.all,
      covered: this.#buckets.covered,
      keys: this.#keys.size,
      largest: isPerUser ? this.#top(({ bytes }) => Math.abs(bytes)) : [],
      busiest: this.#top(({ edits, results }) => (isPerUser ? edits : results)),
    };
  }

  /** Sorting all keys would hold the event loop up. Equals are in the order of their names. */
  #top(sizeOf: (sums: KeySums) => number): KeyTotals[] {
    const order = (a: KeySums, b: KeySums): number =>
      sizeOf(b) - sizeOf(a) || (a.user < b.user ? -1 : 1);
    let top: KeySums[] = [];
    for (const sums of this.#keys.values()) {
      const last = top[TOP_ROWS - 1];
      if (!last || order(sums, last) < 0) top = [...top, sums].sort(order).slice(0, TOP_ROWS);
    }
    return top.map(({ user, results, edits, bytes }) => ({ user, results, edits, bytes }));
  }
}
