import { AskSchedule } from '../../time/ask-schedule.js';
import { SourceClock } from '../../time/source-clock.js';
import { END_OF_TIME } from '../../time/windows.js';
import type { Input, InputContext } from '../input.js';
import type { Intake } from '../intake.js';
import type { Batch, Checkpoint, Commit, InputRecord, Now, Progress } from '../records.js';
import type { PolicyContext, SourceTimePolicy } from '../time-policies/policy.js';
import { OutputWatermark } from './output-watermark.js';
import { WatermarkSender } from './watermark-sender.js';

/** A pause for slower peers is committed once it has lasted this long, so that `status` can explain it. */
const LONG_PAUSE_MS = 5_000;
/** Well within the time after which an idle partition follows this one. */
const RAISE_LIMIT_AFTER_MS = 60_000;
/** The least time between two commits of a watermark that only the headers of results need. */
const SINK_WATERMARK_INTERVAL_MS = 1_000;

/**
 * One partition of a source whose items go to sinks and shuffles. It buffers no record. Its time
 * policy gives each record a time and advances the watermark, which this sends and commits.
 */
export class SourceInput implements Input {
  readonly #clock: SourceClock;
  readonly #policy: SourceTimePolicy;
  readonly #sender: WatermarkSender;
  readonly #outputWatermark: OutputWatermark;
  readonly #pacingPolls = new AskSchedule({ leastMs: 20, mostMs: 500 });
  /**
   * A partition that is added starts at the least watermark that the others have committed. So they
   * commit none past this limit until each added partition has its first checkpoint.
   */
  #watermarkLimitMs = Infinity;
  #lastCheckpoint: Checkpoint;
  #previousWatermarkMs: number;
  #maxTimestampMs: number;
  #pausedAt: Now | undefined;
  #pausedSinceMs: number | undefined;

  constructor(
    private readonly context: InputContext,
    private readonly intake: Intake,
    createPolicy: (context: PolicyContext) => SourceTimePolicy,
  ) {
    const { stage, options } = context;
    const { checkpoint, partitionCount, isBounded } = options;
    this.#clock = new SourceClock(stage.source?.eventTime?.graceMs ?? 0, checkpoint);
    this.#policy = createPolicy({ ...context, intake, clock: this.#clock });
    this.#sender = new WatermarkSender(context);
    this.#outputWatermark = new OutputWatermark(context);
    this.#previousWatermarkMs = checkpoint.closedUntilMs;
    this.#maxTimestampMs = checkpoint.maxTimestampMs ?? 0;
    this.#lastCheckpoint = checkpoint;
    const hasGrown = (checkpoint.firstPartitions ?? Infinity) < partitionCount;
    if (hasGrown && stage.usesTime && !isBounded) this.#watermarkLimitMs = checkpoint.closedUntilMs;
  }

  get wakeAtMs(): number {
    const canBecomeIdle = this.context.stage.usesTime && !this.#clock.isIdle && !this.isPaused;
    return canBecomeIdle ? this.#clock.idleAtMs : Infinity;
  }

  get asksAtMs(): number {
    const { pollAtMs } = this.#policy;
    if (this.#clock.isIdle) return pollAtMs;
    if (this.#sender.pacer.wantsUpdate || this.#watermarkLimitMs < Infinity) {
      return this.#pacingPolls.nextAtMs;
    }
    return Math.min(pollAtMs, this.#outputWatermark.getPollAtMs(this.#clock.watermarkMs));
  }

  get isPaused(): boolean {
    return !this.#clock.isIdle && this.#sender.pacer.isHeld;
  }

  get timeStoppedAtMs(): number {
    return this.isPaused ? Infinity : this.#policy.timeStoppedAtMs;
  }

  get idleInputs(): Input['idleInputs'] {
    return this.#policy.idleInputs;
  }

  get commitWithinMs(): number {
    const { outbox } = this.context;
    if (outbox.hasPublicWrites) return 0;
    const neededMs = Math.min(this.#clock.neededMs, this.#watermarkLimitMs);
    if (outbox.hasNews || this.#sender.hasNews(neededMs) || this.#hasIdleStateChanged) {
      return this.#sender.paceMs;
    }
    return neededMs > this.#lastCheckpoint.closedUntilMs ? SINK_WATERMARK_INTERVAL_MS : Infinity;
  }

  read(record: InputRecord, now: Now): void {
    if (record.timeMs > this.#maxTimestampMs) this.#maxTimestampMs = record.timeMs;
    this.#policy.processRecord(record, now);
  }

  endBatch(batch: Batch, now: Now): void {
    const { nextOffset, endOffset, progress } = batch;
    const clock = this.#clock;
    const hasUnreadRecords = nextOffset < endOffset;
    if (hasUnreadRecords && nextOffset >= this.context.options.checkpoint.offset) {
      clock.markActive(now);
    }
    this.#sender.count(clock.pacingTimeMs);
    if (progress) {
      this.#pacingPolls.answered(progress.askedAtMs, this.#sender.keepPace(progress));
      this.#outputWatermark.observeProgress(progress, clock.watermarkMs);
      this.#releaseWatermarkLimit(progress);
    }
    this.#policy.endBatch(batch, now);
    this.#pausedAt = this.isPaused ? (this.#pausedAt ?? now) : undefined;
    const { wallMs = NaN, monotonicMs = Infinity } = this.#pausedAt ?? {};
    const isLongPause = now.monotonicMs - monotonicMs >= LONG_PAUSE_MS;
    this.#pausedSinceMs = isLongPause ? Math.floor(wallMs) : undefined;
    if (now.monotonicMs - monotonicMs >= RAISE_LIMIT_AFTER_MS) this.#sender.pacer.raiseLimit();
  }

  closeUntil(timeMs: number): void {
    if (timeMs === Infinity) this.finish();
  }

  finish(): void {
    this.#clock.watermarkMs = END_OF_TIME;
    this.#clock.neededMs = END_OF_TIME;
  }

  seal(offset: number): Checkpoint {
    const { watermarkMs: ownMs, newestMs, maxAheadMs, clockOrderedUntilMs } = this.#clock;
    const watermarkMs = Math.min(ownMs, this.#watermarkLimitMs);
    this.#sender.send({ timeMs: watermarkMs, newestMs }, this.#clock.pacingTimeMs, offset);
    this.#clock.sentMs = watermarkMs;
    this.#previousWatermarkMs = this.#lastCheckpoint.closedUntilMs;
    this.#lastCheckpoint = {
      offset,
      closedUntilMs: watermarkMs,
      pendingWatermarkMs: ownMs > watermarkMs ? ownMs : undefined,
      newestMs: this.context.stage.usesTime ? newestMs : undefined,
      maxTimestampMs: this.context.stage.numbersCommits ? this.#maxTimestampMs : undefined,
      maxAheadMs: maxAheadMs || undefined,
      clockOrderedUntilMs: clockOrderedUntilMs || undefined,
      refused: this.intake.refusedBefore(offset, this.context.outbox.refused),
      silentSinceMs: this.#clock.idleSinceMs,
      partitionWaitMs: this.#policy.partitionWaitMs,
      sourceWaitMs: this.#policy.sourceWaitMs,
      pausedSinceMs: this.#pausedSinceMs,
    };
    return this.#lastCheckpoint;
  }

  completeCommit({ writes, checkpoint }: Commit): void {
    this.#outputWatermark.assignWatermarks(writes, checkpoint.closedUntilMs);
  }

  confirmPartitionCount(commit: Commit, partitionCount: number): Commit {
    if (partitionCount <= this.#sender.partitionCount) return commit;
    const closedUntilMs = this.#previousWatermarkMs;
    this.#watermarkLimitMs = closedUntilMs;
    this.#clock.sentMs = closedUntilMs;
    const pendingWatermarkMs =
      this.#lastCheckpoint.pendingWatermarkMs ?? this.#lastCheckpoint.closedUntilMs;
    const revoked = { closedUntilMs, pendingWatermarkMs };
    this.#lastCheckpoint = { ...this.#lastCheckpoint, ...revoked };
    const writes = this.#sender.revokeWatermark(commit.writes, closedUntilMs, partitionCount);
    this.#outputWatermark.assignWatermarks(writes, closedUntilMs);
    return { ...commit, writes, checkpoint: { ...commit.checkpoint, ...revoked } };
  }

  /** Peers and `status` read these fields, so a change in one needs a commit. */
  get #hasIdleStateChanged(): boolean {
    const last = this.#lastCheckpoint;
    return (
      this.#clock.idleSinceMs !== last.silentSinceMs ||
      this.#policy.partitionWaitMs !== last.partitionWaitMs ||
      this.#policy.sourceWaitMs !== last.sourceWaitMs ||
      this.#pausedSinceMs !== last.pausedSinceMs
    );
  }

  #releaseWatermarkLimit({ checkpoints }: Progress): void {
    const started = checkpoints[this.context.stage.index]?.filter(Boolean) ?? [];
    if (started.length >= this.#sender.partitionCount) this.#watermarkLimitMs = Infinity;
  }
}
