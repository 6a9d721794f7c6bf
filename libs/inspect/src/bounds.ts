import type { Log, PartitionBounds } from '@wiki-edits/runtime';

/** In order of partition. A topic that does not exist has none. */
export async function boundsIfAny(log: Log, topic: string): Promise<PartitionBounds[]> {
  const bounds = (await log.partitionCount(topic)) > 0 ? await log.bounds(topic) : [];
  return bounds.toSorted((a, b) => a.partition - b.partition);
}
