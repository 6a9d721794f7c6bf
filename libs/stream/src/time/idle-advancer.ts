import type { Now } from '../task/records.js';
import { FollowTimer } from './follow-timer.js';
import { BACKFILL_AGE_MS, backfillSilenceMs } from './idle-deadline.js';
import { getLeadingTimeMs, getNewestTimeMs, isIdle, type SourcePeers } from './peers.js';
import { IDLE_AFTER_MS, type RecordTimes, type SourceClock } from './source-clock.js';

/** Where results come only at the ends of windows, an idle partition follows in steps of this length. */
const MIN_FOLLOW_STEP_MS = 1_000;

export interface IdleAdvancerOptions {
  readonly idleDelayMs: number;
  /** Of the windows and session gaps that the partition feeds. */
  readonly longestLengthMs: number;
  /** A step gives results for each item, or other partitions pause for a later stage's watermark. */
  readonly followsEachRecord: boolean;
}

/** The times that later stages wait for. */
export interface PendingWork {
  readonly result: PendingResult | undefined;
  /** When a state next expires, or infinity. That is no reason to pass an old time. */
  readonly expiryMs: number;
}

export interface PendingResult {
  readonly dueMs: number;
  /** To pass many timers one by one would take a transaction for each. */
  readonly lastDueMs: number;
  readonly lengthMs: number | undefined;
}

/**
 * Advances the watermark of a partition on ingestion time that is read to its end.
 *
 * It goes only as far as a record of another partition, or a time that a step waits for. To jump to
 * the wall clock would put a later replay into one window. A time that is over 10 s old belongs to a
 * backfill: the wall clock says nothing of what is still to come, so it is passed only after a wait.
 */
export class IdleAdvancer {
  /** It is idle and takes its time from others, so they need not pause for it. */
  isFollowing = false;
  readonly #followTimer = new FollowTimer();
  /** How far its newest record was behind the wall clock on arrival, unless that was a backfill's. */
  #producerLagMs = 0;
  #isBackfilling = false;
  /** On the monotonic clock: when any partition last had a record that moved its time. */
  #timeMovedAtMs: number | undefined;
  #peerTimes = '';

  constructor(
    private readonly clock: SourceClock,
    private readonly options: IdleAdvancerOptions,
  ) {}

  /** For the partition's newest record. `hasJustArrived` is false if it may have waited for an owner. */
  observeRecord(times: RecordTimes, now: Now, hasJustArrived: boolean): void {
    const { timestampMs, upstreamWatermarkMs } = times;
    const lagMs = Math.max(0, now.wallMs - timestampMs);
    const isOld = lagMs > BACKFILL_AGE_MS;
    // Another job's results are like a backfill's: the wall clock does not show that they are complete.
    this.#isBackfilling =
      upstreamWatermarkMs < Infinity || (isOld && timestampMs >= this.clock.watermarkMs);
    this.#producerLagMs = hasJustArrived && !isOld ? lagMs : 0;
    this.#timeMovedAtMs = now.monotonicMs;
    this.isFollowing = false;
    this.#followTimer.reset();
  }

  /** Returns how long after the poll the next result is due, or infinity. */
  advance(polledAt: Now, sources: readonly SourcePeers[], work: PendingWork): number {
    const { clock } = this;
    const { idleDelayMs, longestLengthMs } = this.options;
    const atMs = polledAt.monotonicMs;
    const unchangedMs = this.#measureUnchangedMs(sources, atMs);
    const idleMs = polledAt.wallMs - (clock.idleSinceMs ?? Infinity);
    if (idleMs >= backfillSilenceMs(longestLengthMs)) this.#isBackfilling = false;
    // One delayed record must not delay all later results.
    if (idleMs >= BACKFILL_AGE_MS) this.#producerLagMs = 0;
    // The producer has sent every record with an earlier timestamp.
    const limitMs = Math.floor(polledAt.wallMs - this.#producerLagMs - idleDelayMs);
    const isLive = (timeMs: number): boolean =>
      !this.#isBackfilling && limitMs - timeMs <= BACKFILL_AGE_MS;
    const newestMs = Math.max(clock.newestMs, getNewestTimeMs(sources));

    const followedMs = isLive(newestMs)
      ? this.#followLiveRecords(newestMs)
      : this.#followBackfill(sources, atMs);
    clock.advanceTo(Math.min(followedMs, limitMs));
    if (work.expiryMs < limitMs && isLive(work.expiryMs)) clock.advanceTo(limitMs);
    if (!work.result || work.result.dueMs < clock.watermarkMs) return Infinity;

    const { dueMs, lastDueMs, lengthMs } = work.result;
    const targetMs = (dueMs <= newestMs ? newestMs : lastDueMs) + 1;
    const backfillWaitMs = backfillSilenceMs(
      Math.max(longestLengthMs, lengthMs ?? targetMs - newestMs),
    );
    const waitMs = Math.max(dueMs + 1 - limitMs, isLive(dueMs) ? 0 : backfillWaitMs - unchangedMs);
    if (waitMs > 0) return waitMs;
    clock.advanceTo(Math.min(targetMs, limitMs));
    return Infinity;
  }

  #followLiveRecords(newestMs: number): number {
    const { clock } = this;
    this.isFollowing = clock.isIdle;
    if (this.options.followsEachRecord) return newestMs + 1;
    return clock.isIdle && newestMs - clock.watermarkMs < MIN_FOLLOW_STEP_MS ? 0 : newestMs;
  }

  #followBackfill(sources: readonly SourcePeers[], atMs: number): number {
    const { clock } = this;
    if (!clock.isIdle) return 0;
    const isEmpty = clock.newestMs === 0;
    const followedMs = this.#followTimer.observeLeaders({
      atMs,
      waitMs: isEmpty ? IDLE_AFTER_MS : backfillSilenceMs(this.options.longestLengthMs),
      isAhead: getNewestTimeMs(sources) > clock.presentMs,
      isActive: !sources.every(({ partitions }) => partitions.every(isIdle)),
      timeMs: getLeadingTimeMs(sources),
    });
    this.isFollowing = this.#followTimer.remainingMs === 0;
    return followedMs;
  }

  #measureUnchangedMs(sources: readonly SourcePeers[], atMs: number): number {
    const peers = sources.flatMap(({ partitions }) => partitions);
    const peerTimes = peers.map((peer) => peer?.newestMs ?? 0).join();
    if (peerTimes !== this.#peerTimes) this.#timeMovedAtMs = atMs;
    this.#peerTimes = peerTimes;
    return atMs - (this.#timeMovedAtMs ??= atMs);
  }
}
