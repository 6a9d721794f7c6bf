import type { Leader, Log, LogRecord, Position } from './log.js';

/** The first committed records past a position. */
export interface Peeked {
  /** None if only markers lie there, or if an open transaction hides what does. */
  readonly records: readonly LogRecord[];
  /** It is short of the end if there are more records, or hidden ones. */
  readonly nextOffset: number;
  readonly endOffset: number;
}

/** By partition. It waits for nothing, and reads some thousands of records of each at most. */
export async function peek(
  log: Log,
  topic: string,
  positions: readonly Position[],
): Promise<Map<number, Peeked>> {
  const partitions = positions.map(({ partition }) => partition);
  const peeked = new Map<number, Peeked>();
  const leaders = await log.leaders(topic, partitions);
  await Promise.all(leaders.map((leader) => peekAt(leader, positions, peeked)));
  return peeked;
}

async function peekAt(
  leader: Leader,
  all: readonly Position[],
  peeked: Map<number, Peeked>,
): Promise<void> {
  const own = all.filter(({ partition }) => leader.partitions.includes(partition));
  const left = new Map(own.map((position) => [position.partition, position]));
  // An answer can be all aborted records, or lack a partition's for want of room.
  for (let moved = true; moved && left.size > 0;) {
    moved = false;
    for (const { partition, slices, endOffset } of await leader.fetch([...left.values()], 0)) {
      const [{ records, nextOffset } = { records: [], nextOffset: 0 }] = slices;
      moved ||= nextOffset > (left.get(partition)?.offset ?? Infinity);
      peeked.set(partition, { records, nextOffset, endOffset });
      if (records.length > 0 || nextOffset >= endOffset) left.delete(partition);
      else left.set(partition, { partition, offset: nextOffset });
    }
  }
}
