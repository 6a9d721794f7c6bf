/** How long a job's functions may keep heartbeats, commits and probes waiting. */
const SLICE_MS = 25;
/** Reading the clock takes time too, so a quick job reads it less often. */
const QUICK = { withinMs: 0.2, readingsSkipped: 3 };

/** Tells work when to stop and let the event loop turn. */
export class TimeSlice {
  #endsAtMs = 0;
  #readAtMs = 0;
  #skips = 0;

  /** The first step of work after this is always allowed. */
  start(): void {
    this.#readAtMs = performance.now();
    this.#endsAtMs = this.#readAtMs + SLICE_MS;
    this.#skips = 1;
  }

  /** Ask before each step of work. */
  readonly isOver = (): boolean => {
    if (this.#skips-- > 0) return false;
    const nowMs = performance.now();
    if (nowMs >= this.#endsAtMs) return true;
    this.#skips = nowMs - this.#readAtMs < QUICK.withinMs ? QUICK.readingsSkipped : 0;
    this.#readAtMs = nowMs;
    return false;
  };
}
