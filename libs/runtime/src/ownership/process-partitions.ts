import { setMaxListeners } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { atMost, inTime, onAbort, unlessAborted } from '@wiki-edits/lifecycle';
import type { Plan, Task } from '@wiki-edits/stream';
import type { LargeCommits } from '../commit/commit-loop.js';
import { readLog } from '../log/log-reader.js';
import type { Log } from '../log/log.js';
import { ProgressQuestion, ProgressWatch } from '../progress/progress-watch.js';
import { readEarlyDeadLetters } from '../restore/early-dead-letters.js';
import type { Place, StreamHandlers } from './contract.js';
import { blaming } from './partition-failure.js';
import { PartitionRun } from './partition-run.js';
import type { Share } from './shares.js';
import type { StallWatch } from './stall-watch.js';
import type { StatefulTasks } from './stateful-tasks.js';
import type { OwnedPartition } from './takeover.js';
import { TimeSlice } from './time-slices.js';

const SETTLE_LIMIT_MS = 5_000;

export interface Ownership {
  readonly plan: Plan;
  /** The work on each starts as soon as it has been taken over. */
  readonly shares: readonly Promise<Share>[];
  /** Whatever else must succeed, even with no share at all. */
  readonly takenOver?: Promise<unknown>;
  /** For a share that starts now: silence moves no time before this. */
  readonly holdUntilMs: () => number;
  /** Told once the work on all of them has started. */
  readonly onStarted?: () => void;
  readonly tasks: StatefulTasks;
  readonly watch: StallWatch;
  readonly large: LargeCommits;
  readonly ended: AbortSignal;
}

/** Reads, hands over and commits. It throws when the ownership ends or at the first error. */
export async function processPartitions(
  log: Log,
  handlers: StreamHandlers,
  { plan, shares, takenOver, holdUntilMs, onStarted, tasks, watch, large, ended }: Ownership,
): Promise<void> {
  const halt = new AbortController();
  // Every share listens to it, and Node would take more than ten for a leak.
  setMaxListeners(0, halt.signal);
  const taken: Place[] = [];
  const runs: PartitionRun[] = [];
  const onBusy = (): void => {
    for (const place of taken) watch.healthOf(place).madeResults();
  };

  const taskFor = async (owned: OwnedPartition): Promise<Task> => {
    const deadLetteredOffsets = await readEarlyDeadLetters(log, plan, owned, owned.checkpoint);
    halt.signal.throwIfAborted();
    const takeover = { ...owned, deadLetteredOffsets, holdUntilMs: holdUntilMs() };
    const task = handlers.takeover(takeover);
    task.holdUntil(takeover.holdUntilMs);
    // Setting a task's timers takes time, and heartbeats must go out in between.
    const slice = new TimeSlice();
    slice.start();
    while (!task.restore(slice.isOver)) {
      onBusy();
      await setImmediate();
      halt.signal.throwIfAborted();
      slice.start();
    }
    return task;
  };

  const progress = new ProgressWatch(log, plan);
  const start = async (share: Promise<Share>): Promise<PartitionRun[]> => {
    const { owned: all } = await unlessAborted(share, halt.signal);
    halt.signal.throwIfAborted();
    await unlessAborted(Promise.all(all.map(recommitIfNeeded)), halt.signal);
    halt.signal.throwIfAborted();
    taken.push(...all);
    const started: PartitionRun[] = [];
    for (const owned of all) {
      const task = await blaming(owned, taskFor(owned));
      halt.signal.throwIfAborted();
      const question = new ProgressQuestion(progress);
      const parts = { log, handlers, health: watch.healthOf(owned), large, question, onBusy, halt };
      const run = new PartitionRun(owned, task, { ...parts, progress });
      runs.push(run);
      started.push(run);
      tasks.started(owned, task);
      run.start();
    }
    return started;
  };

  const unsubscribe = onAbort(ended, () => {
    halt.abort();
  });
  try {
    const starting = shares.map(start);
    await Promise.all([
      ...starting.map(async (readers) => readLog(await readers, halt.signal)),
      unlessAborted(Promise.all([takenOver, ...starting]), halt.signal).then(() => {
        halt.signal.throwIfAborted();
        onStarted?.();
        // With no partition at all, this waits for the end all the same.
        return readLog([], halt.signal);
      }),
    ]);
  } catch (error) {
    // An error that follows from the halt would hide its cause.
    throw halt.signal.aborted ? halt.signal.reason : error;
  } finally {
    halt.abort();
    unsubscribe();
    // Open windows are dropped. Closed ones get time to commit, because a transaction left open
    // holds up every reader until the next owner fences it.
    await atMost(SETTLE_LIMIT_MS, Promise.all(runs.map((run) => run.settle())));
    for (const run of runs) tasks.stopped(run.owned, run.toKeep);
    for (const { stage, partition } of taken) handlers.released({ stage, partition });
  }
}

/** It bypasses the task's commit loop, where a commit counts as progress and would hide a stall. */
async function recommitIfNeeded(owned: OwnedPartition): Promise<void> {
  const { needsRecommit, stored, writer } = owned;
  if (!needsRecommit || !stored) return;
  await blaming(owned, inTime('a transaction', writer.recommit(stored)));
}
