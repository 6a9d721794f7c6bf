// What the server tells the page about a span of time. Both import these types, so this file imports nothing.

export interface SpanQuery {
  /** One of the job's sinks. By default it is the first. */
  readonly topic?: string;
  readonly fromMs?: number;
  /** It is exclusive. */
  readonly untilMs?: number;
  /** Instead of the two above: this much time up to the newest result. */
  readonly lastMs?: number;
  /** The totals and the chart are of this user, or key, alone. */
  readonly user?: string;
}

export interface SpanTotals {
  readonly results: number;
  /** These three are 0 unless the results are users' bytes. */
  readonly edits: number;
  readonly added: number;
  readonly removed: number;
}

export interface Bucket extends SpanTotals {
  readonly startMs: number;
}

export interface KeyTotals {
  /** The user, or the key of another job's result. */
  readonly user: string;
  readonly results: number;
  readonly edits: number;
  readonly bytes: number;
}

export interface SpanSummary {
  readonly isPerUser: boolean;
  readonly totals: SpanTotals;
  readonly bucketMs: number;
  /** Those that have results, the oldest first. */
  readonly buckets: readonly Bucket[];
  /** The time that the results cover, whichever user is chosen. Absent if there are none. */
  readonly covered?: { readonly fromMs: number; readonly untilMs: number };
  /** The number of users or keys, and the top lists, are also of all of them. */
  readonly keys: number;
  /** By net bytes in either direction. */
  readonly largest: readonly KeyTotals[];
  /** By edits, or else by results. */
  readonly busiest: readonly KeyTotals[];
  /** The results that were left out because their window was published more than once. */
  readonly repeats: number;
  /** The windows that were published again with other edits, some of which may be left out. */
  readonly unsettledWindows: number;
  /** The records in the span that are not the group's. */
  readonly foreign: number;
}

export interface SpanView extends SpanSummary {
  readonly topic: string;
  readonly topics: readonly string[];
  readonly group: string;
  /** Results that were committed later may be missing. */
  readonly asOfMs: number;
  /** Where the span starts, if it was asked for by its length or its start. */
  readonly fromMs?: number;
  /** Retention has deleted results that may have been in the span. */
  readonly mayLackStart: boolean;
}

export interface SpanProgressView {
  /** Of the present pass over the span, from 0 to 1. */
  readonly share: number;
  readonly isHeldUp: boolean;
  /** It is reading the span again, to count each window once. */
  readonly isSettling: boolean;
}

/** Each is a line of JSON. Any but `progress` is the last. */
export type SpanMessage =
  | { readonly kind: 'progress'; readonly progress: SpanProgressView }
  | { readonly kind: 'done'; readonly view: SpanView }
  | { readonly kind: 'failed'; readonly reason: string }
  | { readonly kind: 'no-history' };
