import { inTime } from '@wiki-edits/lifecycle';
import { UserError } from '@wiki-edits/observability';
import { LEADER_MOVED } from './errors.js';
import type { Answer, Log, LogRecord, PartitionBounds, Position, Slice } from './log.js';
import { repeatRefused, type TransientRefusal } from './repeat-refused.js';

const WAIT_MS = 200;
/** By then the broker has timed out any transaction of ours, unless it has lost track of it. */
export const OPEN_LIMIT_MS = 75_000;

const ELECTION: TransientRefusal = { types: [LEADER_MOVED], everyMs: 100, limitMs: 20_000 };

export interface PartitionRange {
  readonly topic: string;
  readonly partition: number;
  readonly startOffset: number;
  readonly endOffset: number;
}

/** The committed records of a range. It waits a while for any open transaction in it to end. */
export async function* scan(log: Log, range: PartitionRange): AsyncGenerator<LogRecord> {
  for await (const { records } of scanSlices(log, range)) yield* records;
}

/** The same, some thousands at a time, which is several times as fast. */
export async function* scanSlices(log: Log, range: PartitionRange): AsyncGenerator<Slice> {
  const { topic, partition, endOffset } = range;
  let offset = range.startOffset;
  let movedAtMs = performance.now();
  while (offset < endOffset) {
    if (performance.now() - movedAtMs > OPEN_LIMIT_MS) {
      throw new UserError(
        `a transaction stays open at offset ${offset} of ${topic} partition ${partition} ` +
          "(15 minutes after its last record, kafka-transactions find-hanging with the leader's " +
          '--broker-id tells whether it must be aborted by hand)',
      );
    }
    const answer = await inTime('a fetch', fetchOne(log, topic, { partition, offset }, WAIT_MS));
    for (const { records, nextOffset } of answer.slices) {
      if (nextOffset >= endOffset) {
        yield { records: records.filter((each) => each.offset < endOffset), nextOffset: endOffset };
        return;
      }
      yield { records, nextOffset };
      if (nextOffset > offset) movedAtMs = performance.now();
      offset = nextOffset;
    }
  }
}

/**
 * Each partition of a topic, up to its true end. `bounds` alone stops at the first open
 * transaction, and would hide what others have committed behind it.
 */
export async function wholeTopic(log: Log, topic: string): Promise<PartitionRange[]> {
  const ranges: PartitionRange[] = [];
  for (const bounds of await log.bounds(topic)) ranges.push(await toTrueEnd(log, topic, bounds));
  return ranges;
}

export async function wholePartition(
  log: Log,
  topic: string,
  partition: number,
): Promise<PartitionRange> {
  const bounds = (await log.bounds(topic)).find((each) => each.partition === partition);
  if (!bounds) throw new UserError(`the topic ${topic} has no partition ${partition}`);
  return toTrueEnd(log, topic, bounds);
}

async function toTrueEnd(
  log: Log,
  topic: string,
  bounds: PartitionBounds,
): Promise<PartitionRange> {
  const { partition, endOffset: offset } = bounds;
  const { endOffset } = await fetchOne(log, topic, { partition, offset }, 0);
  return { topic, ...bounds, endOffset: Math.max(offset, endOffset) };
}

/** It follows the partition's leader when that moves. */
function fetchOne(log: Log, topic: string, position: Position, waitMs: number): Promise<Answer> {
  return repeatRefused(ELECTION, async () => {
    const [leader] = await log.leaders(topic, [position.partition]);
    const [answer] = (await leader?.fetch([position], waitMs)) ?? [];
    if (!answer) throw new Error(`partition ${position.partition} of ${topic} gives no answer`);
    return answer;
  });
}
