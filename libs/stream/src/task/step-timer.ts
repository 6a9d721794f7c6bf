/** How many steps are timed after `enable`. Timing all would cost about 5% of the CPU time. */
const TIMED_STEP_COUNT = 200_000;

export interface StepTiming {
  /** The index in `job.steps`. */
  readonly step: number;
  readonly offset: number;
  readonly durationMs: number;
}

/**
 * Finds the step that blocks the event loop. A blocked member is evicted from its group and its
 * partition is recovered, so it suffices to time the first records after each recovery.
 */
export class StepTimer {
  #readClock = (): number => 0;
  #remainingCount = 0;
  #current:
    { readonly step: number; readonly offset: number; readonly startMs: number } | undefined;
  #slowest: StepTiming | undefined;

  enable(readClock: () => number): void {
    this.#readClock = readClock;
    this.#remainingCount = TIMED_STEP_COUNT;
  }

  /** Ends the step before. Without an `offset`, the step works on the same record as that one. */
  enterStep(step: number, offset?: number): void {
    if (this.#remainingCount === 0) return;
    const nowMs = this.#readClock();
    const recordOffset = offset ?? this.#current?.offset;
    this.#endStep(nowMs);
    this.#remainingCount -= 1;
    // The steps after a `mapAsync` run outside any time slice, and have no offset.
    if (this.#remainingCount === 0 || recordOffset === undefined) return;
    this.#current = { step, offset: recordOffset, startMs: nowMs };
  }

  /** Call it at the end of each time slice. Returns the slowest step that was timed in it. */
  endSlice(): StepTiming | undefined {
    if (this.#current) this.#endStep(this.#readClock());
    const slowest = this.#slowest;
    this.#slowest = undefined;
    return slowest;
  }

  #endStep(nowMs: number): void {
    if (!this.#current) return;
    const { step, offset, startMs } = this.#current;
    const durationMs = nowMs - startMs;
    if (durationMs > (this.#slowest?.durationMs ?? 0)) this.#slowest = { step, offset, durationMs };
    this.#current = undefined;
  }
}
