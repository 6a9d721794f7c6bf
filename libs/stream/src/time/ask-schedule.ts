const MIN_INTERVAL_MS = 10;

/** When a task next asks how far others have got: soon after news, and ever less often without. */
export class AskSchedule {
  /** On the monotonic clock. */
  nextAtMs = 0;
  #pauseMs: number;

  constructor(private readonly pauses: { readonly leastMs: number; readonly mostMs: number }) {
    this.#pauseMs = pauses.leastMs;
  }

  answered(atMs: number, hadNews: boolean): void {
    const { leastMs, mostMs } = this.pauses;
    this.#pauseMs = hadNews ? leastMs : Math.min(1.5 * this.#pauseMs, mostMs);
    this.nextAtMs = atMs + this.#pauseMs;
  }

  /** Moves the next poll forward to `deadlineMs`, but not to right after the last. */
  scheduleBy(deadlineMs: number, lastPollAtMs: number): void {
    this.nextAtMs = Math.min(this.nextAtMs, Math.max(deadlineMs, lastPollAtMs + MIN_INTERVAL_MS));
  }
}
