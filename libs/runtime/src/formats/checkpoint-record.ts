import type { Plan } from '@wiki-edits/stream';
import type { LogRecord, OutputRecord, StoredOffset } from '../log/log.js';

/** The checkpoint topic needs one partition. Any others stay empty. */
export const CHECKPOINT_PARTITION = 0;

/** A copy of a task's committed offset and its metadata, which Kafka does not expire. */
export interface DurableCheckpoint extends StoredOffset {
  /** The id of the task's input topic. Kafka before 2.8 has none. */
  readonly topicId?: string;
  /** The partition count of the task's input topic. */
  readonly partitionCount: number;
}

/**
 * The group's compacted topic of checkpoints. Undefined for an ingestion-time job with no shuffle,
 * whose position can be recovered from its output.
 */
export function getCheckpointTopic({ group, stages }: Plan): string | undefined {
  return stages.some(({ numbersCommits }) => numbersCommits) ? `${group}-checkpoints` : undefined;
}

export function serializeCheckpointRecord(
  inputTopic: string,
  inputPartition: number,
  { offset, metadata, topicId, partitionCount }: DurableCheckpoint,
): OutputRecord {
  return {
    key: `${inputTopic}:${inputPartition}`,
    value: JSON.stringify({ offset, metadata, topicId, partitionCount }),
    partition: CHECKPOINT_PARTITION,
  };
}

/** The input partition that the record's key names, or undefined if it is not of `inputTopic`. */
export function parseCheckpointKey({ key }: LogRecord, inputTopic: string): number | undefined {
  const [, topic, partition] = /^(.+):(\d+)$/.exec(key?.toString() ?? '') ?? [];
  return topic === inputTopic ? Number(partition) : undefined;
}

/** Undefined if `value` is not a checkpoint. */
export function parseCheckpointValue(value: string): DurableCheckpoint | undefined {
  try {
    const { offset, metadata, topicId, partitionCount } = JSON.parse(value) as Record<
      string,
      unknown
    >;
    if (typeof offset !== 'number' || typeof partitionCount !== 'number') return undefined;
    if (typeof metadata !== 'string') return undefined;
    return {
      offset,
      metadata,
      topicId: typeof topicId === 'string' ? topicId : undefined,
      partitionCount,
    };
  } catch {
    return undefined;
  }
}
