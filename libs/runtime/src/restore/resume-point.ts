import { inTime } from '@wiki-edits/lifecycle';
import type { Checkpoint } from '@wiki-edits/stream';
import { decodeCheckpoint, logIdentityIn } from '../formats/checkpoint-metadata.js';
import type { Answer, Leader, PartitionBounds, StoredOffset } from '../log/log.js';
import { JobRefused } from './job-refused.js';

/** The partition's log is not the one that the group was reading. */
export type LogChange =
  /** Its topic was deleted and created again. */
  | { readonly kind: 'replaced' }
  /** It has lost this many offsets that the group had read, and may have given them to others. */
  | { readonly kind: 'truncated'; readonly offsets: number };

export interface ResumePoint {
  readonly checkpoint: Checkpoint;
  readonly logChange?: LogChange;
}

/** A partition as it is now. */
export interface PresentLog extends PartitionBounds {
  readonly leader: Leader;
  /** The ids that its topic had when this process read it before, apart from the present one. */
  readonly earlierTopicIds: readonly string[];
}

export function fromTheStart({ startOffset }: PartitionBounds, logChange?: LogChange): ResumePoint {
  return { checkpoint: { offset: startOffset, closedUntilMs: 0, refused: [] }, logChange };
}

/**
 * Where a stored offset lies in the present log. An offset is only a number. After the topic is
 * created again, or an unclean election truncates it, other records come to have the same numbers,
 * and to resume there would skip them.
 */
export async function resumePointOf(
  group: string,
  topic: string,
  stored: StoredOffset,
  present: PresentLog,
): Promise<ResumePoint> {
  const { partition, endOffset, leader, earlierTopicIds } = present;
  const checkpoint = decodeCheckpoint(stored);
  const [then, now] = [logIdentityIn(stored), leader.identityOf(partition)];
  const fetchAtEnd = (): Promise<Answer[]> =>
    inTime('a fetch', leader.fetch([{ partition, offset: endOffset }], 0));

  if (then?.topicId && now.topicId && then.topicId !== now.topicId) {
    // This throws if it is our metadata that has the old id.
    await fetchAtEnd();
    if (earlierTopicIds.includes(then.topicId)) return fromTheStart(present, { kind: 'replaced' });
    // It may be a copy on another cluster, whose records must not be counted again.
    throw unknownPositionError(
      group,
      topic,
      partition,
      'was committed in another topic of that name',
    );
  }

  if (then && then.leaderEpoch < now.leaderEpoch) {
    const asking = leader.endOfEpoch(partition, then.leaderEpoch);
    const sharedUntil = (await inTime('checking for truncation', asking)) ?? Infinity;
    const readUntil = checkpoint.closedAtOffset ?? checkpoint.offset;
    if (sharedUntil < readUntil) {
      const logChange = { kind: 'truncated', offsets: readUntil - sharedUntil } as const;
      return { checkpoint: truncated(checkpoint, sharedUntil), logChange };
    }
  }

  // `endOffset` stops short of an open transaction, and a fetch tells the true end.
  const [answer] = checkpoint.offset > endOffset ? await fetchAtEnd() : [];
  if (answer && checkpoint.offset > answer.endOffset) {
    // A new leader may take a moment to learn how far its log is committed.
    if (then) throw new Error(`partition ${partition} ends before the group's offset`);
    throw unknownPositionError(group, topic, partition, "lies past the partition's end");
  }
  return { checkpoint };
}

/** The advice for a group of which we cannot tell which records it has counted. */
export function unknownPositionError(
  group: string,
  topic: string,
  partition: number,
  why: string,
): Error {
  return new JobRefused(
    `the position of the group ${group} in partition ${partition} of ${topic} ${why}, so ` +
      'it is unknown which records are counted. With the group stopped, say where to go on: ' +
      `kafka-consumer-groups --group ${group} --topic ${topic} --reset-offsets --execute, ` +
      'with --to-earliest if the topic was created again, or else --to-datetime or --to-offset.',
  );
}

function truncated(checkpoint: Checkpoint, endOffset: number): Checkpoint {
  const { offset, closedAtOffset, refused } = checkpoint;
  return {
    ...checkpoint,
    offset: Math.min(offset, endOffset),
    closedAtOffset: closedAtOffset === undefined ? undefined : endOffset,
    refused: refused.filter((each) => each < endOffset),
  };
}
