import { setImmediate } from 'node:timers/promises';
import type { Log, PartitionBounds } from '../log/log.js';
import { scan } from '../log/scan.js';
import {
  MAX_FUTURE_TIME_MS,
  RecordReader,
  retryOf,
  type Plan,
  type Stage,
} from '@wiki-edits/stream';
import { unknownPositionError } from './resume-point.js';
import { TimeSlice } from '../ownership/time-slices.js';

const MOST_RANGES = 32;
const MOST_KEYS = 20;

/** What a result or a dead letter says of its input: these offsets hold records of this time. */
export interface InputRange {
  readonly firstOffset: number;
  readonly lastOffset: number;
  /** A late record is stamped before this. */
  readonly startMs: number;
  readonly endMs: number;
  /** The first record's timestamp, if that is in the future. Such a range may have no record of its own time. */
  readonly firstTimestampMs?: number;
  /** Some of the job's keys that the records gave. */
  readonly keys?: Set<string>;
}

/** A bounded sample of one partition's ranges, which always has the first and the last. */
export class RangeSample {
  #sample: InputRange[] = [];
  #first: InputRange | undefined;

  add(range: InputRange, key?: string): InputRange {
    const last = this.#sample.at(-1);
    const isSame = last?.lastOffset === range.lastOffset && last.endMs === range.endMs;
    const kept = isSame ? last : { ...range, keys: new Set<string>() };
    if (key !== undefined && kept.keys && kept.keys.size < MOST_KEYS) kept.keys.add(key);
    if (isSame) return kept;

    if (range.firstOffset < (this.#first?.firstOffset ?? Infinity)) this.#first = kept;
    if (this.#sample.length === MOST_RANGES) this.#sample = this.#sample.filter((_, n) => n % 2);
    this.#sample.push(kept);
    return kept;
  }

  /** The latest first. */
  before({ firstOffset }: InputRange): InputRange[] {
    return [...this.#sample, ...(this.#first ? [this.#first] : [])]
      .filter((range) => range.firstOffset < firstOffset)
      .sort((a, b) => b.firstOffset - a.firstOffset);
  }
}

/**
 * Whether the partition still holds the input from which the group's output was made. Kafka deletes a group's
 * offsets with their topic, and a new topic of that name has other records at the old offsets.
 *
 * A record that is older than its range may just have been late, so earlier ranges are tried until
 * one tells. The first records that a job ever read cannot have been late.
 */
export async function holdsInputOf(
  log: Log,
  plan: Plan,
  stage: Stage,
  bounds: PartitionBounds,
  ranges: readonly InputRange[],
): Promise<boolean> {
  for (const range of ranges) {
    // Retention has taken the proof. A new topic would still have its first records.
    if (range.firstOffset < bounds.startOffset) return true;
    const verdict = await compareWithLog(log, plan, stage, bounds, range);
    if (verdict !== 'all late') return verdict === 'fits';
  }
  return false;
}

async function compareWithLog(
  log: Log,
  plan: Plan,
  stage: Stage,
  { partition }: PartitionBounds,
  { firstOffset, lastOffset, startMs, endMs, firstTimestampMs, keys }: InputRange,
): Promise<'fits' | 'does not fit' | 'all late'> {
  const { topic } = stage;
  const reader = new RecordReader(plan, stage, partition);
  const unseen = new Set<unknown>(keys);
  const slice = new TimeSlice();
  let isOnTime = false;
  const offsets = { topic, partition, startOffset: firstOffset, endOffset: lastOffset + 1 };
  for await (const record of scan(log, offsets)) {
    const retry = retryOf(record);
    if (retry && retry.group !== plan.group) continue;
    // A retried record counts at its partition's time, whatever its own stamp.
    const hasOpenedWindow = record.offset === firstOffset && record.timeMs === firstTimestampMs;
    const timeMs = retry || hasOpenedWindow ? startMs : record.timeMs;
    // A future timestamp counts in the open window. Later offsets may be dead letters of any time.
    const isTooNew = timeMs >= endMs + MAX_FUTURE_TIME_MS;
    if (isTooNew && record.offset === firstOffset) return 'does not fit';
    isOnTime ||= timeMs >= startMs && timeMs < endMs;
    const read = unseen.size > 0 ? await reader.itemsOf(record) : undefined;
    // The keys that come after a `mapAsync` are not known without its calls, so only the time can tell.
    if (read?.ok && read.items.some(({ call }) => call)) unseen.clear();
    if (read?.ok) for (const { key } of read.items) unseen.delete(key);
    if (isOnTime && unseen.size === 0) return 'fits';
    if (slice.isOver()) {
      await setImmediate();
      slice.start();
    }
  }
  if (!isOnTime) return 'all late';
  throw unknownPositionError(
    plan.group,
    topic,
    partition,
    'is gone, and the records at the offsets that its last results name have other keys',
  );
}
