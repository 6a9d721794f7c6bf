/** Leaders that have had no record for this long have paused, and a wait for them starts again. */
export const PAUSE_MS = 10_000;
/** The remaining wait is committed in steps of this length, so that a new owner can continue it. */
const COMMIT_STEP_MS = 30_000;
/** Bounds the memory of a long wait. */
const MAX_SAMPLES = 100;

export interface LeaderObservation {
  /** On the monotonic clock. */
  readonly atMs: number;
  readonly waitMs: number;
  /** Some leader has a record that is later than the follower's time. */
  readonly isAhead: boolean;
  /** Some leader is being read, or has had a record since the last observation. */
  readonly isActive: boolean;
  /** The time to follow. */
  readonly timeMs: number;
}

/**
 * Decides how far an idle partition follows the partitions that are ahead of it, its leaders.
 *
 * Once the leaders have been active for the whole wait, it follows them at once. Until then it takes
 * only a time that they had a whole wait ago. One timer since the partition's last record would not
 * do: after a pause of all partitions, the first batch of one would make the others' batches late.
 */
export class FollowTimer {
  /** Until it follows at once. Undefined if the leaders are not ahead, or the wait has just begun. */
  remainingMs: number | undefined;
  /** The leaders' times that it has not taken yet, the oldest first. */
  #samples: Pick<LeaderObservation, 'atMs' | 'timeMs'>[] = [];
  /** Since when the leaders have been ahead, with no pause. */
  #behindSinceMs: number | undefined;
  #leadersActiveAtMs = -Infinity;
  #observedAtMs = -Infinity;

  /** `remainingMs` is what the previous owner committed. */
  constructor(remainingMs?: number) {
    this.remainingMs = remainingMs;
  }

  reset(): void {
    this.remainingMs = undefined;
    this.#behindSinceMs = undefined;
    if (this.#samples.length > 0) this.#samples = [];
  }

  /** Returns the time that the follower may take, or 0. */
  observeLeaders(observation: LeaderObservation): number {
    const { atMs, waitMs, isAhead, timeMs } = observation;
    // An outage or a frozen process is no part of the wait: the whole topic may have paused meanwhile.
    if (atMs - this.#observedAtMs > PAUSE_MS) this.#samples = [];
    this.#observedAtMs = atMs;
    this.#updateWait(observation);
    if (this.remainingMs === 0) {
      this.#samples = [];
      return timeMs;
    }
    const last = this.#samples.at(-1);
    const isNew = !last || (timeMs > last.timeMs && atMs - last.atMs >= waitMs / MAX_SAMPLES);
    if (isAhead && isNew) this.#samples.push({ atMs, timeMs });
    const dueCount = this.#samples.findLastIndex((sample) => atMs - sample.atMs >= waitMs) + 1;
    return this.#samples.splice(0, dueCount).at(-1)?.timeMs ?? 0;
  }

  #updateWait({ atMs, waitMs, isAhead, isActive }: LeaderObservation): void {
    if (this.#behindSinceMs === undefined && this.remainingMs !== undefined) {
      this.#behindSinceMs = atMs - Math.max(0, waitMs - this.remainingMs);
      this.#leadersActiveAtMs = atMs;
    }
    if (atMs - this.#leadersActiveAtMs > PAUSE_MS) this.#behindSinceMs = undefined;
    if (isActive) this.#leadersActiveAtMs = atMs;
    if (isActive && isAhead) this.#behindSinceMs ??= atMs;

    const elapsedMs = atMs - (this.#behindSinceMs ?? Infinity);
    const committedMs = Math.floor(elapsedMs / COMMIT_STEP_MS) * COMMIT_STEP_MS;
    if (elapsedMs >= waitMs) this.remainingMs = 0;
    else this.remainingMs = committedMs > 0 ? waitMs - committedMs : undefined;
  }
}
