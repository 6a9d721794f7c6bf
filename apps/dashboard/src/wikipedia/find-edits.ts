import { partitionOf, scan, type Log } from '@wiki-edits/runtime';
import { decodeEdit, type Edit } from '@wiki-edits/wiki';

/** An edit may lie behind later ones, but not by more than its job's grace. */
const MOST_OFFSETS = 2_000;

/** A user's edit at this very time. It is undefined if the topic has lost it, or is not keyed by user. */
export async function findEdit(
  log: Log,
  topic: string,
  user: string,
  timeMs: number,
): Promise<Edit | undefined> {
  const all = await log.bounds(topic);
  const bounds = all.find(({ partition }) => partition === partitionOf(user, all.length));
  if (!bounds || timeMs < 0) return undefined;
  const { partition } = bounds;
  const startOffset = await log.offsetAt(topic, partition, timeMs);
  const endOffset = Math.min(bounds.endOffset, startOffset + MOST_OFFSETS);
  for await (const record of scan(log, { topic, partition, startOffset, endOffset })) {
    const edit = record.timeMs === timeMs ? decodeEdit(record.value) : undefined;
    if (edit?.ok && edit.value.user === user) return edit.value;
  }
  return undefined;
}

/** The earliest stamp among the partitions' first records. */
export async function firstEditTime(log: Log, topic: string): Promise<number | undefined> {
  const timesMs: number[] = [];
  for (const bounds of await log.bounds(topic)) {
    const first = await scan(log, { ...bounds, topic }).next();
    if (!first.done) timesMs.push(first.value.timeMs);
  }
  return timesMs.length > 0 ? Math.min(...timesMs) : undefined;
}
