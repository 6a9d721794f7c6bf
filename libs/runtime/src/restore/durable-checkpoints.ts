import { inTime } from '@wiki-edits/lifecycle';
import type { Plan, Stage } from '@wiki-edits/stream';
import {
  CHECKPOINT_PARTITION,
  getCheckpointTopic,
  parseCheckpointKey,
  parseCheckpointValue,
  type DurableCheckpoint,
} from '../formats/checkpoint-record.js';
import type { Log } from '../log/log.js';
import { scanSlices, wholePartition, type PartitionRange } from '../log/scan.js';
import { JobRefused } from './job-refused.js';

export interface DurableCheckpoints {
  /** By partition: the checkpoints that were written for the present input topic. */
  readonly current: ReadonlyMap<number, DurableCheckpoint>;
  /** The checkpoints that were written for another topic with the same name. */
  readonly stale: ReadonlyMap<number, DurableCheckpoint>;
}

export const NO_DURABLE_CHECKPOINTS: DurableCheckpoints = {
  current: new Map(),
  stale: new Map(),
};

/**
 * Reads the latest durable checkpoint of each task of `stage`. It waits for open transactions in
 * the checkpoint topic, because a committed checkpoint can lie behind another task's transaction.
 *
 * Kafka deletes a group's offsets when they expire, and also when their topic is deleted. Only the
 * topic id tells the two apart, so a checkpoint without one is neither current nor stale.
 */
export async function readDurableCheckpoints(
  log: Log,
  plan: Plan,
  stage: Stage,
): Promise<DurableCheckpoints> {
  const topic = getCheckpointTopic(plan);
  if (topic === undefined) return NO_DURABLE_CHECKPOINTS;
  const range = await inTime(
    `finding the end of ${topic}`,
    wholePartition(log, topic, CHECKPOINT_PARTITION),
  );
  const checkpoints = await scanCheckpoints(log, range, stage.topic);
  if (checkpoints.size === 0) return NO_DURABLE_CHECKPOINTS;

  const [leader] = await inTime(`finding the id of ${stage.topic}`, log.leaders(stage.topic, [0]));
  const topicId = leader?.identityOf(0).topicId;
  const current = new Map<number, DurableCheckpoint>();
  const stale = new Map<number, DurableCheckpoint>();
  for (const [partition, checkpoint] of checkpoints) {
    if (topicId === undefined || checkpoint.topicId === undefined) continue;
    if (checkpoint.topicId === topicId) current.set(partition, checkpoint);
    else stale.set(partition, checkpoint);
  }
  return { current, stale };
}

/**
 * Whether every partition that the source had at its last commit has a durable checkpoint. A group
 * that was stopped during its upgrade can lack some, and those partitions would be read twice.
 */
export async function hasAllDurableCheckpoints(
  log: Log,
  plan: Plan,
  stage: Stage,
): Promise<boolean> {
  const topic = getCheckpointTopic(plan);
  if (topic === undefined || (await log.partitionCount(topic)) === 0) return false;
  const { current } = await readDurableCheckpoints(log, plan, stage);
  const partitionCounts = Array.from(current.values(), ({ partitionCount }) => partitionCount);
  return current.size >= Math.max(1, ...partitionCounts);
}

/** The latest checkpoint in `range` for each partition of `inputTopic`. */
export async function scanCheckpoints(
  log: Log,
  range: PartitionRange,
  inputTopic: string,
): Promise<Map<number, DurableCheckpoint>> {
  // An earlier checkpoint is no substitute for an unreadable one: the task would publish duplicates.
  const createError = (offset: number, reason: string): Error =>
    new JobRefused(
      `offset ${offset} of the checkpoint topic ${range.topic} is unreadable: ${reason}. Make an ` +
        'intact replica its leader, or start again with another --group.',
    );
  const latestRecords = new Map<number, { offset: number; value: string }>();
  for await (const { records } of scanSlices(log, range)) {
    for (const record of records) {
      const { offset, value, fault } = record;
      if (fault !== undefined) throw createError(offset, fault);
      const partition = parseCheckpointKey(record, inputTopic);
      if (partition === undefined) continue;
      if (value === null) latestRecords.delete(partition);
      else latestRecords.set(partition, { offset, value: value.toString() });
    }
  }
  const checkpoints = new Map<number, DurableCheckpoint>();
  for (const [partition, { offset, value }] of latestRecords) {
    const checkpoint = parseCheckpointValue(value);
    if (!checkpoint) throw createError(offset, 'its value is not a checkpoint');
    checkpoints.set(partition, checkpoint);
  }
  return checkpoints;
}
