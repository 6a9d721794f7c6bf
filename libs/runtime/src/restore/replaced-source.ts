import { inTime } from '@wiki-edits/lifecycle';
import { hasEventTime, type Plan, type Stage } from '@wiki-edits/stream';
import { decodeCheckpoint } from '../formats/checkpoint-metadata.js';
import type { Log, PartitionBounds, StoredOffset } from '../log/log.js';
import { scan } from '../log/scan.js';
import { fromTheStart, unknownPositionError, type ResumePoint } from './resume-point.js';

/**
 * On ingestion time, a source that was created again while its group was stopped is read from its
 * start. `stale` has the durable checkpoints of the earlier topic. It throws if the new topic may be a
 * copy of that, as on a mirrored cluster, because its records would then count twice.
 */
export async function findReplacedPartitions(
  log: Log,
  plan: Plan,
  { topic }: Stage,
  partitions: readonly PartitionBounds[],
  stale: ReadonlyMap<number, StoredOffset>,
): Promise<Map<number, ResumePoint>> {
  const points = new Map<number, ResumePoint>();
  if (hasEventTime(plan)) return points;
  for (const bounds of partitions) {
    const { partition } = bounds;
    const stored = stale.get(partition);
    const { maxTimestampMs, commits } = stored ? decodeCheckpoint(stored) : {};
    if (maxTimestampMs === undefined) continue;
    if (await hasTimestamp(log, topic, bounds, maxTimestampMs)) {
      const reason = 'was committed in another topic of that name, with records of the same times';
      throw unknownPositionError(plan.group, topic, partition, reason);
    }
    const { checkpoint, logChange } = fromTheStart(bounds, { kind: 'replaced' });
    points.set(partition, { checkpoint: { ...checkpoint, commits }, logChange });
  }
  return points;
}

/** Whether the first record whose timestamp is at least `timestampMs` has exactly that one. */
async function hasTimestamp(
  log: Log,
  topic: string,
  bounds: PartitionBounds,
  timestampMs: number,
): Promise<boolean> {
  const finding = log.offsetAt(topic, bounds.partition, timestampMs);
  const startOffset = await inTime(`finding a timestamp in ${topic}`, finding);
  for await (const record of scan(log, { topic, ...bounds, startOffset })) {
    return record.timeMs === timestampMs;
  }
  return false;
}
