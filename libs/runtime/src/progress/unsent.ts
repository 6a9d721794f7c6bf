import type { Log } from '../log/log.js';
import { peek } from '../log/peek.js';

/**
 * By partition: the earliest stamp among the next records past these offsets. It is infinite if only
 * markers lie there, and 0 if an open transaction hides what does.
 */
export async function unsentFrom(
  log: Log,
  topic: string,
  offsetOf: (partition: number) => number | undefined,
): Promise<number[]> {
  const positions = (await log.bounds(topic)).map(({ partition, startOffset, endOffset }) => {
    const offset = Math.max(offsetOf(partition) ?? startOffset, startOffset);
    return { partition, offset: Math.min(offset, endOffset) };
  });
  const unsent = positions.map(() => 0);
  for (const [partition, { records, nextOffset, endOffset }] of await peek(log, topic, positions)) {
    if (records.length === 0 && nextOffset < endOffset) continue;
    unsent[partition] = records.reduce((least, { timeMs }) => Math.min(least, timeMs), Infinity);
  }
  return unsent;
}
