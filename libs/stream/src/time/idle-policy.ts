import type { Checkpoint, Now } from '../task/records.js';
import { FollowTimer, PAUSE_MS } from './follow-timer.js';
import { getLeadingTimeMs, getNewestTimeMs, isIdle, type SourcePeers } from './peers.js';
import { IDLE_AFTER_MS, type SourceClock } from './source-clock.js';

/** How long an idle partition waits before it follows the others of its topic, unless `idle` is less. */
export const PARTITION_WAIT_MS = 5 * 60_000;
export const EMPTY_PARTITION_WAIT_MS = 10_000;

export interface PeerSnapshot {
  /** When the checkpoints were requested. */
  readonly polledAt: Now;
  /** The other partitions of the partition's own source. */
  readonly siblings: SourcePeers;
  /** The job's other sources, always in the same order. */
  readonly otherSources: readonly SourcePeers[];
}

/**
 * Moves the watermark of an idle partition of a source on event time.
 *
 * The partition raises its own watermark. If the next stage ignored an idle partition instead, that
 * partition could later accept a record whose time the next stage had already passed.
 */
export class IdlePolicy {
  /** Every source had been idle for its `idle` at the last `advanceWithClock`. */
  isAdvancing = false;
  readonly #partitionTimer: FollowTimer;
  readonly #sourceTimer: FollowTimer;
  /** For its own source, and then for each other. */
  readonly #monitors: ActivityMonitor[] = [];

  constructor(
    private readonly clock: SourceClock,
    checkpoint: Checkpoint,
  ) {
    this.#partitionTimer = new FollowTimer(checkpoint.partitionWaitMs);
    this.#sourceTimer = new FollowTimer(checkpoint.sourceWaitMs);
  }

  get partitionWaitMs(): number | undefined {
    return this.#partitionTimer.remainingMs;
  }

  get sourceWaitMs(): number | undefined {
    return this.#sourceTimer.remainingMs;
  }

  /** The partition has had a valid record from its producer. */
  restartWaits(): void {
    this.#partitionTimer.reset();
    this.#sourceTimer.reset();
  }

  /** Follows the partitions of its own topic and, if that is idle and has an `idle`, the other sources. */
  followPeers({ polledAt, siblings, otherSources }: PeerSnapshot): void {
    const { clock } = this;
    const atMs = polledAt.monotonicMs;
    const [isTopicActive = false, ...areOthersActive] = [siblings, ...otherSources].map(
      (source, index) => this.#getMonitor(index).observe(source, atMs),
    );
    const follow = (
      timer: FollowTimer,
      leaders: readonly SourcePeers[],
      isActive: boolean,
      waitMs: number,
    ): void => {
      const ownMs = Math.max(clock.newestMs, clock.watermarkMs + siblings.graceMs);
      const isAhead = getNewestTimeMs(leaders) > ownMs;
      const timeMs = getLeadingTimeMs(leaders);
      clock.advanceTo(timer.observeLeaders({ atMs, waitMs, isAhead, isActive, timeMs }));
    };

    const { idleMs } = siblings;
    const defaultWaitMs = clock.newestMs === 0 ? EMPTY_PARTITION_WAIT_MS : PARTITION_WAIT_MS;
    if (idleMs > defaultWaitMs && this.#hasPausedWith(siblings)) this.#partitionTimer.reset();
    else follow(this.#partitionTimer, [siblings], isTopicActive, Math.min(idleMs, defaultWaitMs));

    if (isTopicActive || idleMs === Infinity) this.#sourceTimer.reset();
    else follow(this.#sourceTimer, otherSources, areOthersActive.includes(true), idleMs);
  }

  /**
   * Adds the length of the idleness to the job's newest time, once every source has been idle for its
   * `idle`. Returns how long after the poll the watermark would reach `neededMs` in this way.
   */
  advanceWithClock({ polledAt, siblings, otherSources }: PeerSnapshot, neededMs: number): number {
    const { clock } = this;
    const sources = [siblings, ...otherSources];
    const newestMs = Math.max(clock.newestMs, getNewestTimeMs(sources));
    this.isAdvancing = false;
    if (newestMs === 0 || !sources.every(({ partitions }) => partitions.every(isIdle))) {
      return Infinity;
    }

    let jobIdleForMs = Infinity;
    let remainingMs = -Infinity;
    for (const [index, source] of sources.entries()) {
      const ownSinceMs = source === siblings ? (clock.idleSinceMs ?? 0) : 0;
      // The committed wall times let idleness outlast a change of owner. The monotonic clock keeps a
      // peer's slow wall clock from making it seem longer than it was.
      const idleForMs = Math.min(
        polledAt.wallMs - Math.max(ownSinceMs, getLastArrivalMs(source.partitions)),
        polledAt.monotonicMs - this.#getMonitor(index).lastRecordAtMs,
      );
      jobIdleForMs = Math.min(jobIdleForMs, idleForMs);
      remainingMs = Math.max(remainingMs, source.idleMs - idleForMs);
    }
    const timeMs = Math.floor(Math.min(newestMs + jobIdleForMs, polledAt.wallMs));
    this.isAdvancing = remainingMs <= 0;
    if (this.isAdvancing) clock.advanceTo(timeMs);
    return Math.max(remainingMs, neededMs + siblings.graceMs - timeMs);
  }

  /**
   * Whether the whole topic stopped at about one time. Some partition is always
   * a little ahead then, and that is no sign that this one's producer has nothing more to send.
   */
  #hasPausedWith(siblings: SourcePeers): boolean {
    const { newestMs, idleSinceMs = 0 } = this.clock;
    const written = siblings.partitions.filter((peer) => peer?.newestMs !== 0);
    if (newestMs === 0 || !written.every(isIdle)) return false;
    const hasStoppedTogether = getLastArrivalMs(written) - idleSinceMs < PAUSE_MS;
    const leadMs = getNewestTimeMs([siblings]) - newestMs;
    return leadMs < (hasStoppedTogether ? PARTITION_WAIT_MS : PAUSE_MS);
  }

  #getMonitor(index: number): ActivityMonitor {
    return (this.#monitors[index] ??= new ActivityMonitor());
  }
}

/** Of idle partitions, on their owners' wall clocks. */
function getLastArrivalMs(partitions: SourcePeers['partitions']): number {
  return Math.max(0, ...partitions.map((peer) => peer?.silentSinceMs ?? 0));
}

/** Notices a source's records from its committed offsets, also those that came between two polls. */
class ActivityMonitor {
  /** On the monotonic clock: the source is known to have had a record since then. */
  lastRecordAtMs = -Infinity;
  #lastPoll: { readonly offsetSum: number; readonly atMs: number } | undefined;

  /** Returns whether the source is active, or has been since the last poll. */
  observe({ partitions }: SourcePeers, atMs: number): boolean {
    const offsetSum = partitions.reduce((total, peer) => total + (peer?.offset ?? 0), 0);
    const lastPoll = this.#lastPoll;
    this.#lastPoll = { offsetSum, atMs };
    if (!lastPoll || offsetSum === lastPoll.offsetSum) return !partitions.every(isIdle);
    this.lastRecordAtMs = lastPoll.atMs - IDLE_AFTER_MS;
    return true;
  }
}
