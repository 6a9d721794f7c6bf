import type { Peeked } from '@wiki-edits/runtime';
import { lagOf, type LagFacts, type PartitionLag, type Pending } from './lag.js';

/** No partition is called stalled before we have seen it stand still for this long. */
const WATCH_MS = 4_000;
const ENDS_KEPT = 1_000;

export interface Progress extends PartitionLag {
  /** All that lie past its position, those in an open window included. */
  readonly pendingRecords: number;
  readonly stalledMs?: number;
  readonly isBehindTransaction?: boolean;
  readonly mayBeStalled?: boolean;
  /** Looking again at this time may tell a stall from a job that is at work. */
  readonly clearerAtMs?: number;
}

type Facts = Omit<LagFacts, 'pending' | 'seenAtMs' | 'grownAtMs' | 'absentAtMs'>;

/** Follows one partition from one look to the next, to tell how far behind it is and whether it moves. */
export class PartitionWatch {
  #position: number | undefined;
  #pending: Pending = { records: 0, isWhole: true };
  #peekedUntil = 0;
  /** The partition's end at earlier looks, where that is past the position. */
  #ends: { readonly offset: number; readonly atMs: number }[] = [];
  #absentAtMs: number | undefined;
  #firstAtMs: number | undefined;
  #seenAtMs = 0;
  #grownAtMs = 0;

  constructor(private readonly stallTimeoutMs: number) {}

  /** The same records need not be fetched again while they are not yet due, or are only the first of many. */
  needsPeek(position: number, dueAtMs: (earliestMs: number) => number, nowMs: number): boolean {
    const { times, isWhole } = this.#pending;
    if (position !== this.#position || !times) return true;
    return isWhole && dueAtMs(times.earliestMs) <= nowMs;
  }

  /** `timesMs` are those of the peeked records that are still to be processed. */
  peeked(
    position: number,
    { nextOffset, endOffset }: Peeked,
    timesMs: number[],
    nowMs: number,
  ): void {
    if (position !== this.#position || this.#pending.records === 0) this.#seenAtMs = nowMs;
    const times =
      timesMs.length === 0
        ? undefined
        : {
            earliestMs: timesMs.reduce((a, b) => Math.min(a, b)),
            latestMs: timesMs.reduce((a, b) => Math.max(a, b)),
          };
    this.#position = position;
    this.#peekedUntil = Math.max(nextOffset, endOffset);
    const unseen = this.#peekedUntil - Math.max(nextOffset, position);
    this.#pending = { records: timesMs.length + unseen, times, isWhole: unseen === 0 };
  }

  progress(endOffset: number, facts: Facts): Progress {
    const { nowMs, committedAtMs } = facts;
    this.#firstAtMs ??= nowMs;
    this.#noteEnd(Math.max(endOffset, this.#peekedUntil), nowMs);
    const since = Math.max(0, endOffset - this.#peekedUntil);
    const { records, times, isWhole } = this.#pending;
    // What has come since a peek that found nothing is left for the next look.
    const pending = { records: records && records + since, times, isWhole: isWhole && since === 0 };
    const [seenAtMs, grownAtMs, absentAtMs] = [this.#seenAtMs, this.#grownAtMs, this.#absentAtMs];
    const lag = {
      ...lagOf({ ...facts, pending, seenAtMs, grownAtMs, absentAtMs }),
      pendingRecords: pending.records,
    };
    const isBehindTransaction = (lag.lagRecords > 0 && !times) || undefined;
    const watchedAtMs = this.#firstAtMs + WATCH_MS;
    if (!facts.hasOwner) return { ...lag, isBehindTransaction };
    if (nowMs < watchedAtMs && (lag.lagMs > this.stallTimeoutMs || (records > 0 && !times))) {
      return { ...lag, isBehindTransaction, clearerAtMs: watchedAtMs };
    }

    // An earlier release does not store when it committed, so only what we have seen counts.
    const isFirstPosition = seenAtMs === this.#firstAtMs;
    const movedAtMs = Math.max(committedAtMs ?? 0, isFirstPosition ? 0 : seenAtMs);
    const idleMs = Math.min(lag.lagMs, nowMs - movedAtMs);
    const stalledMs = idleMs > this.stallTimeoutMs ? idleMs : undefined;
    // Hidden records have no stamps that we can read, so they may have waited ever since the last commit.
    const isLongIdle = nowMs - movedAtMs > this.stallTimeoutMs;
    const mayBeStalled =
      isFirstPosition && isLongIdle && !stalledMs ? isBehindTransaction : undefined;
    return { ...lag, isBehindTransaction, stalledMs, mayBeStalled, clearerAtMs: lag.openUntilMs };
  }

  #noteEnd(offset: number, atMs: number): void {
    if (offset !== this.#ends.at(-1)?.offset) this.#grownAtMs = atMs;
    else this.#ends.pop();
    this.#ends.push({ offset, atMs });
    const position = this.#pending.records === 0 ? offset : (this.#position ?? 0);
    const passed = this.#ends.findLastIndex((end) => end.offset <= position);
    this.#absentAtMs = this.#ends[passed]?.atMs ?? this.#absentAtMs;
    this.#ends = this.#ends.slice(Math.max(0, passed)).slice(-ENDS_KEPT);
  }
}
