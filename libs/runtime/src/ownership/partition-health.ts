import type { Batch, Checkpoint } from '@wiki-edits/stream';
import type { RestoreProgress } from '../restore/changelog.js';

const WAITS = {
  takeover: 'it is still being taken over',
  fetch: 'the broker has not answered',
  rereading: 'it is taken over again and again, before it has read anything new',
  commit: 'its transaction has not ended',
  calls: 'it waits for calls of mapAsync',
  upstream: 'a window waits for a partition of the source that is behind, stalled or has no owner',
  time: 'it gets only records that are bad, late or repeats, so its time stands still and windows wait',
};

/** How many errors in a row show that the trouble is this partition's, by the kind of the last. */
const FAILURES_TO_BLAME = { stopped: 1, lasting: 2, transient: 10 };
/** Each takeover reads the open window again. That counts as progress this many times in a row. */
const USEFUL_REREADS = 2;

export interface CallsStatus {
  readonly areUnderWay: boolean;
  /** The call that the next commit waits for has got on since the last report. */
  readonly hasMoved: boolean;
  /** Why one of them keeps failing. */
  readonly outage: string | undefined;
}

/** Tracks one partition's progress. It is kept across takeovers, so that retries cannot hide a stall. */
export class PartitionHealth {
  /** Set from the first slice of its changelog until its task runs. */
  restore: RestoreProgress | undefined;
  #mostRestored = 0;
  /** When it last read something new, or was seen to have nothing to read. */
  #readAtMs = performance.now();
  /** When it last committed, or was busy with a window's results. */
  #windowsMovedAtMs = performance.now();
  /** Since when finished work has been waiting for a commit. */
  #finishedAtMs = Infinity;
  #windowDueAtMs = Infinity;
  #timeStoppedAtMs = Infinity;
  /** Undefined from a takeover until its first read. */
  #position: number | undefined;
  #furthestOffset = -1;
  #rereads = 0;
  /** The stored checkpoint, if one is known. Null says that none is stored yet. */
  #stored: Checkpoint | null | undefined;
  #readingWaitsFor = WAITS.takeover;
  #lastError: string | undefined;
  #failures = 0;
  #keepsFailing = false;
  #calls: CallsStatus | undefined;

  /** Since when it has made no progress, and why. While all is well, that is a moment ago. */
  get standstill(): { readonly sinceMs: number; readonly reason: string } {
    const windowMs = Math.max(this.#windowDueAtMs, this.#windowsMovedAtMs);
    const sinceMs = Math.min(this.#readAtMs, this.#finishedAtMs, windowMs);
    if (this.#timeStoppedAtMs < sinceMs && this.#lastError === undefined) {
      return { sinceMs: this.#timeStoppedAtMs, reason: WAITS.time };
    }
    const resultWaitsFor = sinceMs === windowMs ? WAITS.upstream : WAITS.commit;
    const wait = sinceMs === this.#readAtMs ? this.#readingWaitsFor : resultWaitsFor;
    const { outage, areUnderWay } = this.#calls ?? {};
    return { sinceMs, reason: outage ?? this.#lastError ?? (areUnderWay ? WAITS.calls : wait) };
  }

  /** Its own work has failed again and again since it last made progress. */
  get keepsFailing(): boolean {
    return this.#keepsFailing || this.#calls?.outage !== undefined;
  }

  /** Returns whether it has got further than any earlier try. */
  restoring(progress: RestoreProgress): boolean {
    const isNews = progress.offsetsRead > this.#mostRestored;
    this.#mostRestored = Math.max(this.#mostRestored, progress.offsetsRead);
    this.restore = progress;
    return isNews;
  }

  /** `stored` is null if the checkpoint was worked out, and has yet to be committed. */
  tookOver(stored: Checkpoint | null): void {
    const before = this.#stored;
    const isSame =
      before?.offset === stored?.offset && before?.closedUntilMs === stored?.closedUntilMs;
    // A commit whose outcome was unknown has succeeded, or another member has made one.
    if (stored && before !== undefined && !isSame) this.committed(stored, false);
    this.#stored = stored;
    this.#position = this.restore = undefined;
  }

  read(
    { nextOffset, endOffset }: Pick<Batch, 'nextOffset' | 'endOffset'>,
    windowDueAtMs = Infinity,
  ): void {
    const isNews = nextOffset > this.#furthestOffset || nextOffset >= endOffset;
    const hasMoved = nextOffset > (this.#position ?? -1);
    if (this.#position === undefined) this.#rereads += 1;
    this.#position = nextOffset;
    this.#furthestOffset = Math.max(this.#furthestOffset, nextOffset);
    this.#windowDueAtMs = windowDueAtMs;

    if (isNews) this.#rereads = 0;
    if (isNews && this.#finishedAtMs === Infinity) this.#forgetErrors();
    if (isNews || (hasMoved && this.#rereads <= USEFUL_REREADS)) this.worked();
    else if (hasMoved) this.#readingWaitsFor = WAITS.rereading;
    else
      this.#readingWaitsFor = `an open transaction at offset ${nextOffset} holds back what follows`;
  }

  /** Infinity says that its event time moves, or that nothing waits for it. */
  timeStopped(atMs = Infinity): void {
    this.#timeStoppedAtMs = atMs;
  }

  /** Also for waiting its turn while the member reads other partitions. */
  worked(): void {
    this.#readAtMs = performance.now();
    this.#readingWaitsFor = WAITS.fetch;
  }

  /** The member is making a large window's results, which the next windows have to wait for. */
  madeResults(): void {
    this.#windowsMovedAtMs = performance.now();
    this.worked();
  }

  /** A commit that waits for slow calls is no stall, as long as they go on succeeding. */
  reportCalls(calls: CallsStatus | undefined): void {
    this.#calls = calls;
    const isSound = calls?.outage === undefined && this.#lastError === undefined;
    if (!calls?.areUnderWay || !calls.hasMoved || !isSound) return;
    this.madeResults();
    if (this.#finishedAtMs < Infinity) this.#finishedAtMs = performance.now();
  }

  /** From now on a commit is owed. */
  finished(): void {
    this.#finishedAtMs = Math.min(this.#finishedAtMs, performance.now());
  }

  /** All is read, and nothing is open or waits for a commit. What an earlier task owed is done, or moot. */
  owesNothing(): void {
    this.#finishedAtMs = Infinity;
  }

  committed(checkpoint: Checkpoint, hasMoreWaiting: boolean): void {
    this.#stored = checkpoint;
    this.#windowsMovedAtMs = performance.now();
    this.#finishedAtMs = hasMoreWaiting ? this.#windowsMovedAtMs : Infinity;
    this.#rereads = this.#mostRestored = 0;
    this.worked();
    this.#forgetErrors();
  }

  /** For an error that was not this partition's own. */
  interrupted(reason: string): void {
    this.#lastError = reason;
  }

  /** `stopped` is a `TaskStoppedError`. Any partition meets `transient` errors while a broker restarts. */
  failed(reason: string, kind: keyof typeof FAILURES_TO_BLAME): void {
    this.#lastError = reason;
    this.#failures += 1;
    this.#keepsFailing ||= this.#failures >= FAILURES_TO_BLAME[kind];
  }

  #forgetErrors(): void {
    this.#lastError = undefined;
    this.#failures = 0;
    this.#keepsFailing = false;
  }
}
