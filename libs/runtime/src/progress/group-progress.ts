import {
  END_OF_TIME,
  type Checkpoint,
  type Plan,
  type Progress,
  type Stage,
} from '@wiki-edits/stream';
import { decodeCheckpoint } from '../formats/checkpoint-metadata.js';
import type { Log } from '../log/log.js';
import { unsentFrom } from './unsent.js';

type Checkpoints = Progress['checkpoints'];

export function partitionCountsOf(log: Log, { stages }: Plan): Promise<number[]> {
  return Promise.all(stages.map(({ topic }) => log.partitionCount(topic)));
}

/** How far a group has got in each partition of each stage, whichever member owns it. */
export async function checkpointsOf(
  log: Log,
  { group, stages }: Plan,
  partitionCounts: readonly number[],
): Promise<Checkpoints> {
  const stored = await log.groupOffsets(group);
  return stages.map(({ topic, index }) =>
    Array.from({ length: partitionCounts[index] ?? 0 }, (_, partition) => {
      const offset = stored.get(topic)?.get(partition);
      return offset && decodeCheckpoint(offset);
    }),
  );
}

/** Whether all that is in a job's sources has been through every stage. Windows behind a shuffle may still be open. */
export async function isProcessed(log: Log, plan: Plan): Promise<boolean> {
  const counts = await partitionCountsOf(log, plan);
  if (counts.includes(0)) return false;
  for (const stage of plan.stages) {
    if (!(await isRead(log, stage, await checkpointsOf(log, plan, counts)))) return false;
  }
  return true;
}

/** Whether any stage behind a shuffle has a result that waits for time to pass. */
export async function hasOpenWork(log: Log, plan: Plan): Promise<boolean> {
  const checkpoints = await checkpointsOf(log, plan, await partitionCountsOf(log, plan));
  return checkpoints.flat().some((checkpoint) => checkpoint?.resultDueMs !== undefined);
}

export interface RunProgress {
  /** How many of the sources' offsets are committed, and how many the run has. */
  readonly done: number;
  readonly total: number;
  /** Every task has committed the end, so every window is closed and published. */
  readonly isFinished: boolean;
}

/** Of a run that ends with its input. */
export async function runProgressOf(log: Log, plan: Plan): Promise<RunProgress> {
  const counts = await partitionCountsOf(log, plan);
  const checkpoints = await checkpointsOf(log, plan, counts);
  let [done, total, isFinished] = [0, 0, !counts.includes(0)];
  const hasEnded = (each?: Checkpoint): boolean => each?.closedUntilMs === END_OF_TIME;
  for (const stage of plan.stages) {
    const own = checkpoints[stage.index] ?? [];
    for (const { offset = 0, bounds: { startOffset = 0, endOffset = 0 } = {} } of own.map(
      (each) => ({ ...each }),
    )) {
      done += Math.min(offset, endOffset) - startOffset;
      total += endOffset - startOffset;
    }
    isFinished &&= own.every(hasEnded);
  }
  return { done, total, isFinished };
}

async function isRead(
  log: Log,
  { topic, index, source }: Stage,
  all: Checkpoints,
): Promise<boolean> {
  const unsent = await unsentFrom(log, topic, (partition) => {
    const { offset, closedAtOffset } = all[index]?.[partition] ?? {};
    return source ? offset : (closedAtOffset ?? offset);
  });
  return unsent.every((timeMs) => timeMs === Infinity);
}
