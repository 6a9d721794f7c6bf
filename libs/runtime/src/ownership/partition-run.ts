import { setImmediate } from 'node:timers/promises';
import { inTime, unlessAborted } from '@wiki-edits/lifecycle';
import { TaskStoppedError, type Batch, type Commit, type Task } from '@wiki-edits/stream';
import { CommitLoop, type LargeCommits } from '../commit/commit-loop.js';
import { isFragment, joinFragments } from '../formats/shuffle-fragments.js';
import type { FetchedBatch, PartitionReader } from '../log/log-reader.js';
import type { Leader, Log } from '../log/log.js';
import type { ProgressQuestion, ProgressWatch } from '../progress/progress-watch.js';
import { CallWatch } from './call-watch.js';
import type { PartitionContext, StreamHandlers } from './contract.js';
import { blaming, PartitionFailure } from './partition-failure.js';
import type { PartitionHealth } from './partition-health.js';
import type { KeptTask } from './stateful-tasks.js';
import type { OwnedPartition } from './takeover.js';
import { TimeSlice } from './time-slices.js';

/** After this many time slices of one fetch, a slow job turns to its other partitions. */
const SLICES_IN_A_TURN = 20;
/** So does one whose slices end early to wait for calls, after this long. */
const TURN_WITH_CALLS_MS = 500;

export interface RunParts {
  readonly log: Log;
  readonly handlers: StreamHandlers;
  readonly health: PartitionHealth;
  readonly large: LargeCommits;
  readonly question: ProgressQuestion;
  readonly progress: Pick<ProgressWatch, 'countPartitions'>;
  /** The other partitions are waiting for this one's results to be made, which is no stall. */
  readonly onBusy: () => void;
  /** Ends the work on all partitions that were taken over together. */
  readonly halt: AbortController;
}

/** One partition from one takeover to the next: it feeds the task, and commits what that gives. */
export class PartitionRun implements PartitionReader {
  readonly partition: number;
  readonly leader: Leader;
  readonly startOffset: number;
  readonly #context: PartitionContext;
  readonly #commits: CommitLoop;
  readonly #calls: CallWatch | undefined;
  readonly #slice = new TimeSlice();
  /** The task's turn ended before its work did. */
  #hasWorkLeft = false;
  /** The handler has thrown while it worked on the task. */
  #isInHandler = false;
  /** It has stopped, and all that was taken of the task is published. */
  #isSettled = false;
  #committedWatermarkMs: number;

  constructor(
    readonly owned: OwnedPartition,
    private readonly task: Task,
    private readonly parts: RunParts,
  ) {
    const { stage, partition, partitionCount, retentionsMs } = owned;
    this.partition = partition;
    this.leader = owned.leader;
    this.startOffset = task.nextOffset;
    this.#committedWatermarkMs = owned.checkpoint.closedUntilMs;
    this.#context = {
      stage,
      partition,
      partitionCount,
      retentionsMs,
      task,
      isTimeUp: this.#slice.isOver,
    };
    this.#commits = new CommitLoop(
      task,
      (commit) => blaming(owned, this.#commit(commit)),
      (error) => {
        const isOwnError = error instanceof TaskStoppedError;
        parts.halt.abort(isOwnError ? new PartitionFailure({ stage, partition }, error) : error);
      },
      parts.large,
    );
    this.#calls = task.calls && new CallWatch(task.calls, parts.health);
  }

  get wakeAtMs(): number {
    if (this.#calls?.isHeldBack) return Infinity;
    if (this.#hasWorkLeft || this.parts.question.isHolding) return 0;
    const { wakeAtMs = Infinity, asksAtMs = Infinity } = this.task.status;
    return Math.min(wakeAtMs, asksAtMs);
  }

  get isPaused(): boolean {
    return this.#calls?.isHeldBack === true || this.task.status.isPaused === true;
  }

  /**
   * A checkpoint that is not the stored one is committed at once. Until then the next owner would
   * have to work it out again, and later stages would wait for the wrong records.
   */
  start(): void {
    const { checkpoint, isCheckpointNew } = this.owned;
    this.parts.health.tookOver(isCheckpointNew ? null : checkpoint);
    this.#checkForCommit();
  }

  async read(fetched: FetchedBatch): Promise<number | undefined> {
    const { task } = this;
    const { question, health } = this.parts;
    this.#calls?.report();
    if (this.#calls?.isHeldBack) return task.nextOffset;
    const progress = question.pass(fetched);
    const hasFragments = !this.owned.stage.source && fetched.records.some(isFragment);
    const batch = hasFragments ? await blaming(this.owned, this.#joinFragments(fetched)) : fetched;
    await blaming(this.owned, this.#work(progress ? { ...batch, progress } : batch));
    this.#calls?.report();

    const { nextOffset, status } = task;
    const isDone = nextOffset >= fetched.endOffset || status.isPaused === true;
    if (isDone && !this.#hasWorkLeft && !status.openItems && this.#commits.isIdle)
      health.owesNothing();
    health.read({ nextOffset, endOffset: fetched.endOffset }, status.heldUpSinceMs);
    health.timeStopped(status.timeStoppedAtMs);
    if (fetched.isCrowdedOut || status.isPaused) health.worked();
    const { asksAtMs = Infinity } = status;
    if (performance.now() >= asksAtMs) await question.ask(asksAtMs);
    const goesOn = nextOffset === fetched.nextOffset && !this.#hasWorkLeft && !status.isPaused;
    return goesOn ? undefined : nextOffset;
  }

  async settle(): Promise<void> {
    const settle = (): Promise<boolean> => this.#commits.settle();
    this.#isSettled = await (this.#calls ? this.#calls.settle(settle) : settle());
  }

  /** Its task, if that has settled and there is no doubt of it. */
  get toKeep(): KeptTask | undefined {
    const { writer, isCheckpointNew, stored: first } = this.owned;
    const stored = writer.committed ?? (isCheckpointNew ? undefined : first);
    if (!stored || !this.#isSettled || this.#isInHandler) return undefined;
    return { task: this.task, stored, input: this.leader.identityOf(this.partition) };
  }

  async #joinFragments(batch: FetchedBatch): Promise<FetchedBatch> {
    const { log, halt } = this.parts;
    const { stage, partition } = this.owned;
    const joining = joinFragments(log, { topic: stage.topic, partition }, batch.records);
    return { ...batch, records: await unlessAborted(joining, halt.signal) };
  }

  async #work(batch: Batch): Promise<void> {
    const { task } = this;
    const { handlers, health, onBusy, halt } = this.parts;
    const startedMs = performance.now();
    for (let slices = 0; ;) {
      const offsetBefore = task.nextOffset;
      this.#slice.start();
      try {
        this.#isInHandler = true;
        this.#hasWorkLeft = !handlers.batch(batch, this.#context);
        this.#isInHandler = false;
      } catch (error) {
        if (!halt.signal.aborted) health.finished();
        throw error;
      }
      this.#checkForCommit();
      if (!this.#hasWorkLeft) return;
      if (task.decoding) {
        await unlessAborted(inTime('a decoder', task.decoding), halt.signal);
      } else if (task.nextOffset === offsetBefore) {
        onBusy();
      } else {
        health.read({ nextOffset: task.nextOffset, endOffset: batch.endOffset });
      }
      const room = this.#commits.untilRoom();
      await (this.#calls?.waitFor(Promise.all([task.untilRoomForCalls, room]), halt.signal) ??
        room);
      await setImmediate();
      const isTurnOver = task.untilRoomForCalls
        ? performance.now() - startedMs > TURN_WITH_CALLS_MS
        : ++slices === SLICES_IN_A_TURN;
      if (isTurnOver || this.#calls?.isHeldBack || halt.signal.aborted) return;
    }
  }

  #checkForCommit(): void {
    if (this.task.commitWithinMs < Infinity) this.parts.health.finished();
    this.#commits.check();
  }

  /**
   * Producers write to a new partition seconds before the group has given it an owner. A watermark that
   * was published meanwhile would make those records late. The count is read after the records that the
   * watermark rests on, so a partition that it misses was added after them.
   */
  async #confirmPartitionCount(commit: Commit): Promise<Commit> {
    const { stage, isBounded } = this.owned;
    const hasAdvanced = commit.checkpoint.closedUntilMs > this.#committedWatermarkMs;
    if (!stage.source || !stage.usesTime || isBounded || !hasAdvanced) return commit;
    const partitionCount = await this.parts.progress.countPartitions(stage);
    return this.task.confirmPartitionCount(commit, partitionCount);
  }

  async #commit(taken: Commit): Promise<void> {
    const { handlers, health } = this.parts;
    const commit = await this.#confirmPartitionCount(taken);
    await inTime('a transaction', this.owned.writer.commit(commit));
    this.task.confirmCommit();
    this.#committedWatermarkMs = commit.checkpoint.closedUntilMs;
    health.committed(commit.checkpoint, this.task.commitWithinMs < Infinity);
    handlers.committed(commit, this.#context);
  }
}
