import type { KafkaLog } from '@wiki-edits/kafka';
import { checkpointsOf, partitionCountsOf, scan, type PartitionBounds } from '@wiki-edits/runtime';
import { END_OF_TIME, type Plan } from '@wiki-edits/stream';

/** How far a job with one source, on event time, has got by what its group has committed. */
export interface JobProgress {
  readonly hasMembers: boolean;
  /** The least watermark of its tasks. All results before this time are published. */
  readonly watermarkMs: number;
  /** The time of the newest edit that it has read, or 0. */
  readonly newestEditMs: number;
  /** The least watermark of the source's idle partitions, for which the job waits, or infinity. */
  readonly idleWatermarkMs: number;
  /** It was a bounded run, and has closed every window. */
  readonly isFinished: boolean;
  /** By partition of the source. */
  readonly offsets: readonly (number | undefined)[];
}

export const sourceOf = ({ stages }: Plan): string => stages[0]?.topic ?? '';

export async function progressOf(log: KafkaLog, plan: Plan): Promise<JobProgress> {
  const source = sourceOf(plan);
  const { members } = await log.groupState(plan.group, source);
  const counts = await partitionCountsOf(log, plan);
  const stages = await checkpointsOf(log, plan, counts);
  const [sources = []] = stages;
  const watermarkMs = counts.includes(0)
    ? 0
    : Math.min(...stages.flat().map((each) => each?.closedUntilMs ?? 0));
  return {
    // A group of this name may be reading another edits topic. Kafka hides the topics in a rebalance.
    hasMembers: members.some(({ topics }) => topics?.includes(source) ?? true),
    watermarkMs,
    newestEditMs: Math.max(0, ...sources.map((each) => each?.newestMs ?? 0)),
    idleWatermarkMs: Math.min(
      ...sources.map((each) => (each?.silentSinceMs === undefined ? Infinity : each.closedUntilMs)),
    ),
    isFinished: watermarkMs === END_OF_TIME,
    offsets: sources.map((each) => each?.offset),
  };
}

/** Whether the job has read its source up to these ends. Only transactions' markers may be left. */
export async function hasRead(
  log: KafkaLog,
  plan: Plan,
  { offsets }: JobProgress,
  ends: readonly PartitionBounds[],
): Promise<boolean> {
  for (const bounds of ends) {
    const startOffset = Math.max(bounds.startOffset, offsets[bounds.partition] ?? 0);
    const unread = scan(log, { ...bounds, topic: sourceOf(plan), startOffset });
    if (!(await unread.next()).done) return false;
  }
  return true;
}
