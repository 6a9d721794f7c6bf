import type { Plan, Stage } from '../plan/stage.js';
import type { IdleInput } from '../time/idle-inputs.js';
import type { Outbox } from './outbox.js';
import type { Batch, Checkpoint, Commit, InputRecord, Now } from './records.js';
import type { TaskOptions } from './task-options.js';

export interface InputContext {
  readonly plan: Plan;
  readonly stage: Stage;
  readonly options: TaskOptions;
  /** All that is in it goes into the next commit. */
  readonly outbox: Outbox;
  /** Has the task read on from an earlier offset. */
  readonly rewind: (offset: number) => void;
}

/** An open window that has not begun yet, because a record that was stamped ahead has opened it. */
export interface EarlyWindow {
  /** Of that record. */
  readonly offset: number;
  readonly aheadMs: number;
}

/** What a task's input waits for. All moments are on the monotonic clock. */
export interface InputStatus {
  /** When it next needs a batch, even an empty one. */
  readonly wakeAtMs?: number;
  /** From this moment on it wants the group's `Progress`. */
  readonly asksAtMs?: number;
  /** Since when other tasks have kept a result of its own from being made. */
  readonly heldUpSinceMs?: number;
  /** Since when bad, late or repeated records have kept a source's time from moving. */
  readonly timeStoppedAtMs?: number;
  /** It wants no records for now. */
  readonly isPaused?: boolean;
  /** How many items are in open windows, or wait for the watermark. */
  readonly openItems?: number;
  readonly earlyWindow?: EarlyWindow;
  /** The idle partitions for which results have waited for long, if this task is to report them. */
  readonly idleInputs?: readonly IdleInput[];
}

/**
 * A task's rules of time: which records go on to its steps, when time passes, and from where a new
 * owner would carry on.
 */
export interface Input extends InputStatus {
  read(record: InputRecord, now: Now): void;
  /** Does a little of the work that is due. No record is read until it returns false. */
  work?(): boolean;
  /** All of the batch's records have been read. */
  endBatch?(batch: Batch, now: Now): void;
  /** In a source of a bounded run: all of its records have been read. */
  finish?(): void;
  /** For a caller that knows that no record stamped before `timeMs` is still to come. */
  closeUntil?(timeMs: number, nextOffset: number): void;
  /**
   * How long after the last commit the next may wait, or infinity if none is needed. Without this,
   * any news in the outbox is committed at once.
   */
  readonly commitWithinMs?: number;
  /** Completes the outbox for a commit, and returns the checkpoint that goes with it. */
  seal(nextOffset: number): Checkpoint;
  /** The commit has all of its writes, those of its calls included. */
  completeCommit?(commit: Commit): void;
  /** See `Task.confirmPartitionCount`. */
  confirmPartitionCount?(commit: Commit, partitionCount: number): Commit;
}
