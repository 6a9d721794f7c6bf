import type { Checkpoint, Now } from '../task/records.js';

/** How long a partition that is read to its end must have no record, to count as idle. */
export const IDLE_AFTER_MS = 1_000;

export interface RecordTimes {
  /** The item's event time. */
  readonly timeMs: number;
  readonly timestampMs: number;
  /** From the record's header, if one of our jobs wrote it. Otherwise infinity. */
  readonly upstreamWatermarkMs: number;
}

/** The watermark of one partition of a source, and whether that partition is idle. */
export class SourceClock {
  watermarkMs: number;
  /** The watermark that later stages need. Time that advances with the wall clock is sent only if they do. */
  neededMs: number;
  /** The watermark of the last commit of this owner. */
  sentMs = 0;
  isIdle = false;
  /** The latest time that its own records have shown to be past, or 0. */
  newestMs: number;
  /** While it is idle: when its last record arrived, on the wall clock. */
  idleSinceMs: number | undefined;
  /** The most by which an item's time has exceeded its record's timestamp or the wall clock. */
  maxAheadMs: number;
  /** Up to this time, an item may have been ordered by a watermark that the log alone does not give. */
  clockOrderedUntilMs: number;
  /** The watermark that a replay derives from the same records, with no clock and no idleness. */
  #replayWatermarkMs: number;
  /** When the last record arrived or, before any, when reading began. */
  #lastRecord: Now | undefined;

  constructor(
    private readonly graceMs: number,
    checkpoint: Checkpoint,
  ) {
    this.watermarkMs = checkpoint.pendingWatermarkMs ?? checkpoint.closedUntilMs;
    this.neededMs = this.watermarkMs;
    this.newestMs = checkpoint.newestMs ?? 0;
    this.idleSinceMs = checkpoint.silentSinceMs;
    this.maxAheadMs = checkpoint.maxAheadMs ?? 0;
    this.clockOrderedUntilMs = checkpoint.clockOrderedUntilMs ?? 0;
    // An upper bound. If it is too high, `clockOrderedUntilMs` errs on the safe side.
    this.#replayWatermarkMs = Math.max(0, this.newestMs + this.maxAheadMs - graceMs);
  }

  /** On the monotonic clock: a fetch that is sent from then on, and finds nothing, proves idleness. */
  get idleAtMs(): number {
    return (this.#lastRecord?.monotonicMs ?? Infinity) + IDLE_AFTER_MS;
  }

  /** A record of this time is not behind the watermark. It is 0 before any record. */
  get presentMs(): number {
    return Math.max(this.newestMs, this.watermarkMs);
  }

  /** How far its items have got, for pacing. An upstream job's watermark can keep that behind `newestMs`. */
  get pacingTimeMs(): number {
    return Math.min(this.newestMs, this.watermarkMs + this.graceMs);
  }

  /** Call it for each valid record, after it has been compared with the watermark. */
  observeRecord({ timeMs, timestampMs, upstreamWatermarkMs }: RecordTimes, { wallMs }: Now): void {
    const watermarkMs = Math.max(this.watermarkMs, this.#replayWatermarkMs);
    if (timeMs < watermarkMs && this.watermarkMs !== this.#replayWatermarkMs) {
      this.clockOrderedUntilMs = Math.max(this.clockOrderedUntilMs, watermarkMs);
    }
    // One wrong clock, in the payload, the producer or this member, must make no other record late.
    const loggedMs = Math.min(timeMs, timestampMs);
    const pastMs = Math.min(loggedMs, Math.floor(wallMs));
    this.maxAheadMs = Math.max(this.maxAheadMs, timeMs - pastMs);
    this.newestMs = Math.max(this.newestMs, pastMs);
    this.advanceTo(Math.min(pastMs, upstreamWatermarkMs));
    this.neededMs = this.watermarkMs;
    this.#replayWatermarkMs = Math.max(
      this.#replayWatermarkMs,
      Math.min(loggedMs, upstreamWatermarkMs) - this.graceMs,
    );
  }

  /** Raises the watermark to `timeMs` less the grace. */
  advanceTo(timeMs: number): void {
    this.watermarkMs = Math.max(this.watermarkMs, timeMs - this.graceMs);
  }

  /** Any record has arrived, or one is waiting to be read. */
  markActive(now: Now): void {
    this.#lastRecord = now;
    this.isIdle = false;
    this.idleSinceMs = undefined;
  }

  /** A fetch that was sent at `fetchedAtMs` has found nothing more. */
  reachEnd(fetchedAtMs: number, now: Now): void {
    this.#lastRecord ??= now;
    this.isIdle = fetchedAtMs >= this.idleAtMs;
    if (this.isIdle) this.idleSinceMs ??= Math.floor(this.#lastRecord.wallMs);
  }
}
