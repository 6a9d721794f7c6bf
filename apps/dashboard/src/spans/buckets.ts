import type { Bucket, SpanTotals } from './span-view.js';

const MOST_BUCKETS = 150;
const DAY_S = 86_400;
/** Each divides the next, so that buckets can be merged exactly. Past a day they double. */
const LENGTHS_MS = [1, 5, 10, 30, 60, 300, 600, 1_800, 3_600, 10_800, 21_600, 43_200, DAY_S].map(
  (seconds) => seconds * 1_000,
);

export type Sums = { -readonly [Name in keyof SpanTotals]: number };

export const noSums = (): Sums => ({ results: 0, edits: 0, added: 0, removed: 0 });

export function addSums(sums: Sums, more: SpanTotals): void {
  sums.results += more.results;
  sums.edits += more.edits;
  sums.added += more.added;
  sums.removed += more.removed;
}

/** Totals over time. The buckets grow longer as the times spread, so their number is bounded. */
export class Buckets {
  #sums = new Map<number, Sums>();
  #lengthMs = 1_000;
  #fromMs = Infinity;
  #untilMs = -Infinity;

  get lengthMs(): number {
    return this.#lengthMs;
  }

  get covered(): { readonly fromMs: number; readonly untilMs: number } | undefined {
    if (this.#fromMs === Infinity) return undefined;
    return { fromMs: this.#fromMs, untilMs: this.#untilMs };
  }

  get all(): Bucket[] {
    const buckets = Array.from(this.#sums, ([startMs, sums]) => ({ startMs, ...sums }));
    return buckets.sort((a, b) => a.startMs - b.startMs);
  }

  /** Makes room for a result that stands for the time from `fromMs` up to `untilMs`. */
  cover(fromMs: number, untilMs: number): void {
    this.#fromMs = Math.min(this.#fromMs, fromMs);
    this.#untilMs = Math.max(this.#untilMs, untilMs);
    const leastMs = Math.max(untilMs - fromMs, (this.#untilMs - this.#fromMs) / MOST_BUCKETS);
    while (this.#lengthMs < leastMs) this.#lengthen();
  }

  add(timeMs: number, totals: SpanTotals): void {
    const startMs = Math.floor(timeMs / this.#lengthMs) * this.#lengthMs;
    let sums = this.#sums.get(startMs);
    if (!sums) this.#sums.set(startMs, (sums = noSums()));
    addSums(sums, totals);
  }

  #lengthen(): void {
    const shorter = this.#sums;
    this.#lengthMs = LENGTHS_MS.find((each) => each > this.#lengthMs) ?? 2 * this.#lengthMs;
    this.#sums = new Map();
    for (const [startMs, sums] of shorter) this.add(startMs, sums);
  }
}
