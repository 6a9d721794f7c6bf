import { UserError } from '@wiki-edits/observability';
import {
  END_OF_TIME,
  MAX_AHEAD_MS,
  type Checkpoint,
  type Plan,
  type Stage,
} from '@wiki-edits/stream';
import { setAsideTopicsOf } from '../../dead-letters/letters.js';
import type { Log } from '../../log/log.js';
import { wholeTopic, type PartitionRange } from '../../log/scan.js';
import { checkpointsOf } from '../../progress/group-progress.js';
import { commitsOf } from './commits.js';

/** One stage at one partition, as the group had left it when the check began. */
export interface TaskState {
  readonly stage: Stage;
  readonly partition: number;
  readonly committed: Checkpoint | undefined;
  /** The highest number that a commit in the snapshot's topics can have. */
  readonly lastCommit: number;
}

export interface TopicState {
  readonly ranges: readonly PartitionRange[];
  readonly replacesTimes: boolean;
  readonly isCompacted: boolean;
}

/** A fixed part of a group's work. It stays the same, and can be read again, while the job runs on. */
export interface Snapshot {
  readonly log: Log;
  readonly plan: Plan;
  /** By stage and partition. */
  readonly tasks: readonly (readonly TaskState[])[];
  /** The sources, the sinks, and those topics for dead letters and late records that exist. */
  readonly topics: ReadonlyMap<string, TopicState>;
  readonly isBounded: boolean;
  /**
   * The end of a bounded run gives results before their time, and stamps them with the present. No
   * such stamp is earlier than this. In any other run it is infinite.
   */
  readonly presentFromMs: number;
}

export async function snapshotOf(log: Log, plan: Plan): Promise<Snapshot> {
  const sources = plan.stages.filter(({ source }) => source).map(({ topic }) => topic);
  for (const topic of [...sources, ...plan.sinkTopics]) {
    if ((await log.partitionCount(topic)) === 0)
      throw new UserError(`the topic ${topic} does not exist`);
  }

  // Output is written before the offset that follows it, so the topics' ends cover these commits.
  const commits = await commitsOf(log, plan);
  const topics = new Map<string, TopicState>();
  for (const topic of [...sources, ...plan.sinkTopics, ...setAsideTopicsOf(plan).all]) {
    if ((await log.partitionCount(topic)) === 0) continue;
    const { replacesTimes = false, isCompacted = false } = await log.batchLimit(topic);
    topics.set(topic, { ranges: await wholeTopic(log, topic), replacesTimes, isCompacted });
  }
  const counts = commits.map(({ length }) => length);
  const later = await checkpointsOf(log, plan, counts);
  const tasks = plan.stages.map((stage) =>
    (commits[stage.index] ?? []).map((committed, partition) => {
      const lastCommit = (later[stage.index]?.[partition]?.commits ?? 0) + 1;
      return { stage, partition, committed, lastCommit };
    }),
  );

  const checkpoints = commits.flat();
  const isBounded = checkpoints.some((each) => each?.bounds?.endOffset !== undefined);
  const newestMs = Math.max(...checkpoints.map((each) => each?.newestMs ?? 0));
  const presentFromMs = isBounded ? newestMs - MAX_AHEAD_MS : Infinity;
  return { log, plan, tasks, topics, isBounded, presentFromMs };
}

export function sourceTasksOf({ tasks }: Snapshot): TaskState[] {
  return tasks.flat().filter(({ stage }) => stage.source);
}

/** All that the partition of a source's task still holds. */
export function inputOf({ topics }: Snapshot, { stage, partition }: TaskState): PartitionRange {
  const { topic } = stage;
  const range = topics.get(topic)?.ranges.find((each) => each.partition === partition);
  return range ?? { topic, partition, startOffset: 0, endOffset: 0 };
}

/** How many of the sources' offsets the group has yet to commit. */
export function pendingOffsetsIn(snapshot: Snapshot): number {
  return sourceTasksOf(snapshot).reduce((sum, task) => {
    const { startOffset, endOffset } = inputOf(snapshot, task);
    const { offset = 0, bounds } = task.committed ?? {};
    return sum + Math.max(0, (bounds?.endOffset ?? endOffset) - Math.max(offset, startOffset));
  }, 0);
}

/** The event time before which every keyed step has published all. It is undefined if none is to come. */
export function publishedUntilMsIn({ tasks }: Snapshot): number | undefined {
  const shuffles = tasks.flat().filter(({ stage }) => !stage.source);
  const leastMs = Math.min(...shuffles.map(({ committed }) => committed?.closedUntilMs ?? 0));
  return leastMs < END_OF_TIME ? leastMs : undefined;
}
