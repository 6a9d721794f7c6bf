import { Caller } from '../calls/caller.js';
import { Calls } from '../calls/calls.js';
import { StepException } from '../exceptions.js';
import type { WindowResult } from '../operators/operator.js';
import type { Plan, Stage } from '../plan/stage.js';
import type { StoreSize } from '../state/store.js';
import { END_OF_TIME } from '../time/windows.js';
import type { Input, InputStatus } from './input.js';
import { createInput, type TaskParts } from './inputs/create-input.js';
import { Outbox, UnhandledException } from './outbox.js';
import type { Batch, Commit, Now } from './records.js';
import type { TaskOptions } from './task-options.js';

/** A few records can give very many results. A task stops here, and goes on once they are taken. */
export const FULL_WEIGHT = 10_000;
/**
 * A task on either side of a shuffle that reads over 10,000 records a second commits less often. More of its items
 * are then combined, and more of its states come and go without being written.
 */
const BUSY = { records: 1_000, waitMs: 100, longestWaitMs: 500 };

/**
 * Runs one stage of a job on one partition. It does no I/O of its own and reads no clock. It is thrown
 * away at any doubt, because all that it holds can be read again from the log.
 */
export class Task {
  /** Where it wants to read on. */
  nextOffset: number;
  /** Set when `read` has stopped for a decoder. Await it before calling `read` again. */
  decoding: Promise<void> | undefined;
  /** Set when `read` has stopped because too many calls of `mapAsync` are unfinished. */
  untilRoomForCalls: Promise<void> | undefined;
  /** Only a job with a `mapAsync` has them. */
  readonly calls: Calls | undefined;
  readonly #outbox: Outbox;
  readonly #parts: TaskParts;
  readonly #input: Input;
  /** What is left of setting the timers of its restored states. */
  #restoring: Iterator<unknown> | undefined;
  #batch: Batch | undefined;
  /** The place of the batch's next record. */
  #at = 0;
  #isBatchEnded = false;
  #isRewound = false;
  /** An error has interrupted it, so its work may be half done and must never be committed. */
  #isBroken = false;
  #isFinished: boolean;
  #commits: number;
  #readSinceCommit = 0;
  /** Of the commit that was taken last. */
  #sealedUntilMs: number;

  constructor(
    readonly plan: Plan,
    readonly stage: Stage,
    private readonly options: TaskOptions,
  ) {
    const { checkpoint, states, startOffset = 0 } = options;
    this.#outbox = new Outbox(plan);
    this.#outbox.hasNews = options.isCheckpointNew ?? false;
    const caller = plan.hasCalls && new Caller(options.retryPolicy, options.onCallFailure);
    this.calls = caller ? new Calls(plan, this.#outbox, caller) : undefined;
    this.#parts = createInput({ plan, stage, options, outbox: this.#outbox, rewind: this.#rewind });
    this.#input = this.#parts.input;
    this.#restoring = states?.runner.restore();
    this.#isFinished = !!stage.source && checkpoint.closedUntilMs === END_OF_TIME;
    this.#commits = checkpoint.commits ?? 0;
    this.#sealedUntilMs = checkpoint.closedUntilMs;
    this.#parts.runner?.closedWindows.committedUntil(this.#sealedUntilMs);
    this.nextOffset = Math.max(this.#parts.intake?.firstOffset ?? checkpoint.offset, startOffset);
  }

  /** A source that has been read to the end of a bounded run waits for nothing more. */
  get status(): InputStatus {
    return this.#isFinished ? { isPaused: true } : this.#input;
  }

  get storeSize(): StoreSize | undefined {
    return this.#parts.runner?.stores.size;
  }

  /** `read` does nothing more until a commit has been taken. */
  get isFull(): boolean {
    return this.#outbox.weight > FULL_WEIGHT;
  }

  /** How long after the last commit the next may wait, or infinity if none is needed. */
  get commitWithinMs(): number {
    if (this.#isBroken || this.#restoring) return Infinity;
    if (this.isFull) return 0;
    const withinMs = this.#input.commitWithinMs ?? (this.#outbox.hasNews ? 0 : Infinity);
    if (!this.stage.numbersCommits || this.status.isPaused) return withinMs;
    const busyMs = Math.floor(this.#readSinceCommit / BUSY.records) * BUSY.waitMs;
    return Math.max(withinMs, Math.min(busyMs, BUSY.longestWaitMs));
  }

  /** Sets the timers of its restored states until the time is up, and returns whether all are set. `read` does so too. */
  restore(isTimeUp: () => boolean): boolean {
    while (this.#restoring && !isTimeUp())
      if (this.#restoring.next().done) this.#restoring = undefined;
    return !this.#restoring;
  }

  /**
   * Works on a batch until the time is up, the task is full or a step waits. It returns true when it
   * is done with the batch, and must be given the same one until then.
   */
  read(batch: Batch, now: Now, isTimeUp: () => boolean): boolean {
    this.#isBroken = true;
    try {
      const isDone = this.restore(isTimeUp) && this.#read(batch, now, isTimeUp);
      this.#isBroken = false;
      return isDone;
    } catch (error) {
      return this.#rethrowWithSite(error);
    }
  }

  /** For a caller that knows that no record stamped before `timeMs` is still to come. Then `read`. */
  closeUntil(timeMs: number): void {
    this.#input.closeUntil?.(timeMs, this.nextOffset);
  }

  /** For a task that goes on after a new takeover: silence moves no time before this moment. */
  holdUntil(monotonicMs: number): void {
    this.options.holdUntilMs = monotonicMs;
  }

  /** What a `store` step has committed for a key, the newest first. It is undefined while that is restored. */
  query(name: string, key: string): WindowResult[] | undefined {
    return this.#restoring ? undefined : this.#parts.runner?.query(name, key);
  }

  /**
   * `partitionCount` is the source's, as read after `commit` was taken. If that has grown, the commit
   * is returned with its previous watermark, since the new partitions may have earlier records.
   */
  confirmPartitionCount(commit: Commit, partitionCount: number): Commit {
    return this.#input.confirmPartitionCount?.(commit, partitionCount) ?? commit;
  }

  /** The commit that was taken last has been published, so queries may show it. */
  confirmCommit(): void {
    this.#parts.runner?.stores.confirmCommit();
    this.#parts.runner?.closedWindows.committedUntil(this.#sealedUntilMs);
  }

  /**
   * All the work that is finished. It may be taken between any two calls of `read`. The promise waits
   * for the calls of `mapAsync` that belong to it.
   */
  takeCommit(): Commit | Promise<Commit> {
    try {
      const commit = this.#prepareCommit();
      return commit instanceof Promise ? commit.catch(this.#rethrowWithSite) : commit;
    } catch (error) {
      return this.#rethrowWithSite(error);
    }
  }

  readonly #rethrowWithSite = (error: unknown): never => {
    if (!(error instanceof UnhandledException)) throw error;
    const { reason, step, exception } = error.fault;
    const site = {
      step,
      operator: this.plan.steps[step]?.operator ?? '',
      topic: this.stage.topic,
      partition: this.options.partition,
      offset: error.offset,
      key: this.stage.source ? undefined : error.key?.toString(),
    };
    throw new StepException(site, reason, exception?.thrown);
  };

  #prepareCommit(): Commit | Promise<Commit> {
    const { bounds, firstPartitions, offset } = this.options.checkpoint;
    // While it reads earlier records for their ids, its checkpoint stays where it was.
    const sealed = this.#input.seal(
      this.stage.source ? Math.max(this.nextOffset, offset) : this.nextOffset,
    );
    this.#readSinceCommit = 0;
    this.calls?.start();
    const { writes, tally, weight } = this.#outbox.empty();
    this.#parts.runner?.stores.beginCommit();
    this.#sealedUntilMs = sealed.closedUntilMs;
    const commits = this.stage.numbersCommits ? ++this.#commits : undefined;
    const checkpoint = { ...sealed, bounds, firstPartitions, commits };
    const commit = { writes, tally, weight, checkpoint };
    const complete = this.calls ? this.calls.complete(commit) : commit;
    return complete instanceof Promise ? complete.then(this.#complete) : this.#complete(complete);
  }

  readonly #complete = (commit: Commit): Commit => {
    this.#input.completeCommit?.(commit);
    return commit;
  };

  #read(batch: Batch, now: Now, isTimeUp: () => boolean): boolean {
    const input = this.#input;
    const { records } = batch;
    const endOffset = this.options.checkpoint.bounds?.endOffset ?? Infinity;
    if (batch !== this.#batch) [this.#batch, this.#at, this.#isBatchEnded] = [batch, 0, false];
    this.decoding = this.untilRoomForCalls = undefined;

    while (!this.isFull && !isTimeUp()) {
      if (this.calls && this.#mustWaitFor(this.calls)) return false;
      if (input.work?.()) continue;
      if (this.#isRewound || this.#isFinished) return this.#leaveBatch();
      const record = records[this.#at];
      if (record && record.offset < endOffset) {
        this.decoding = this.#parts.intake?.decode(records, this.#at);
        if (this.decoding) return false;
        this.#at += 1;
        this.#readSinceCommit += 1;
        this.nextOffset = record.offset + 1;
        input.read(record, now);
      } else if (!this.#isBatchEnded) {
        this.#isBatchEnded = true;
        this.nextOffset = Math.min(batch.nextOffset, endOffset);
        input.endBatch?.(record ? { ...batch, nextOffset: endOffset } : batch, now);
      } else if (this.nextOffset >= endOffset) {
        input.finish?.();
        this.#isFinished = this.#outbox.hasNews = true;
      } else {
        return this.#leaveBatch();
      }
    }
    return false;
  }

  #mustWaitFor(calls: Calls): boolean {
    calls.start();
    // Without Kafka all records are in memory already, so there is no reading to hold back.
    if (this.options.capacity !== Infinity) this.untilRoomForCalls = calls.untilRoom();
    return this.untilRoomForCalls !== undefined;
  }

  readonly #rewind = (offset: number): void => {
    this.nextOffset = offset;
    this.#isRewound = true;
  };

  #leaveBatch(): true {
    this.#batch = undefined;
    this.#isRewound = false;
    return true;
  }
}
