import { MAX_AHEAD_MS } from '../limits.js';

/**
 * On ingestion time: finds the timestamps that are over one window ahead of both the wall clock and
 * the partition's other records. Such a timestamp would open a window that has not begun, and all
 * punctual records would count there until it ended.
 */
export class FutureTimestampDetector {
  /** The latest timestamp that was accepted. */
  #newestMs = 0;
  /** The first timestamp of an unbroken run of records that are all ahead of the wall clock. */
  #runStartMs: number | undefined;

  constructor(private readonly windowMs: number) {}

  /** Returns false for a timestamp that must not move the partition's time, which is at least `partitionMs`. */
  acceptTimestamp(timestampMs: number, wallMs: number, partitionMs: number): boolean {
    if (timestampMs <= wallMs + this.windowMs) {
      this.#runStartMs = undefined;
    } else {
      // A minute in which every record is ahead shows that two clocks differ, and not one record.
      // Two such records in a row do not, since a fast producer may share the partition with others.
      this.#runStartMs ??= timestampMs;
      const isSteadySkew =
        timestampMs - this.#runStartMs >= MAX_AHEAD_MS && timestampMs <= wallMs + MAX_AHEAD_MS;
      const limitMs = Math.max(this.#newestMs, partitionMs) + this.windowMs;
      if (!isSteadySkew && timestampMs > limitMs) return false;
    }
    if (timestampMs > this.#newestMs) this.#newestMs = timestampMs;
    return true;
  }
}
