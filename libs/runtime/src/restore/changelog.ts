import { inTime } from '@wiki-edits/lifecycle';
import {
  isPositionKey,
  reasonOf,
  TaskStoppedError,
  type Plan,
  type RestoredStates,
  type Stage,
} from '@wiki-edits/stream';
import { readChange } from '../formats/output-records.js';
import type { Log, LogRecord } from '../log/log.js';
import { scanSlices, wholePartition } from '../log/scan.js';
import { checkShape, JobRefused } from './job-refused.js';

export interface Restored {
  readonly states: RestoredStates;
  /** If an earlier release wrote them on ingestion time: the last record of the shuffle that the states hold. */
  readonly lastOffset?: number;
}

/** How far a changelog's partition has been read. */
export interface RestoreProgress {
  readonly offsetsRead: number;
  readonly offsets: number;
  readonly keys: number;
}

export interface Restoration {
  readonly stage: Stage;
  readonly topic: string;
  readonly partition: number;
  readonly states: Pick<RestoredStates, 'applyRecord' | 'finish' | 'size'>;
  /** Whether to return the `lastOffset` of `Restored`, which is slow to find. */
  readonly findsLastOffset: boolean;
  /** The reading goes on once this resolves. */
  readonly afterSlice?: (progress: RestoreProgress) => Promise<void>;
}

/**
 * Reads back the states of one partition of a shuffle. Call it after fencing.
 *
 * It reads to the partition's true end. The end that a `read_committed` reader is told stops short
 * of the last owner's transaction until its marker is written, and that may be a commit.
 */
export async function restore(
  log: Log,
  plan: Plan,
  { stage, topic, partition, states, findsLastOffset, afterSlice }: Restoration,
): Promise<number | undefined> {
  const range = await inTime(`finding the end of ${topic}`, wholePartition(log, topic, partition));
  const where = `partition ${partition} of ${topic}`;
  let lastOffset = -1;
  let checkedBatch = NaN;
  let isForeign = false;
  let unreadable: string | undefined;

  const recordError = (position: string, error: unknown): void => {
    if (error instanceof TaskStoppedError) throw error;
    unreadable ??= `${position} of ${where} holds no state of this job: ${reasonOf(error)}`;
  };

  const take = (record: LogRecord): void => {
    if (record.fault !== undefined) {
      throw new JobRefused(
        `part of the state in ${where} is lost: ${record.fault}. ` +
          'Make a sound replica its leader, or count afresh with another --group.',
      );
    }
    // The record of the task's position has headers. So had every record of an earlier release on
    // ingestion time. Parsing them takes longer than all else, so a batch's first stands for the others.
    if (findsLastOffset || record.batch !== checkedBatch || isPositionKey(stage, record.key)) {
      const { group, shape, offset } = readChange(record);
      checkedBatch = record.batch;
      isForeign = group !== undefined && group !== plan.group;
      if (group === plan.group) checkShape(plan, shape);
      if (group === plan.group && offset > lastOffset) lastOffset = offset;
    }
    try {
      if (!isForeign) states.applyRecord(record.key, record.value);
    } catch (error) {
      // It may be another job's, which a later record would tell in plainer words.
      recordError(`offset ${record.offset}`, error);
    }
  };

  for await (const { records, nextOffset } of scanSlices(log, range)) {
    for (const record of records) take(record);
    const [offsetsRead, offsets] = [
      nextOffset - range.startOffset,
      range.endOffset - range.startOffset,
    ];
    await afterSlice?.({ offsetsRead, offsets, keys: states.size });
  }
  try {
    states.finish();
  } catch (error) {
    recordError('a fragment', error);
  }
  if (unreadable) throw new JobRefused(`${unreadable}. Count afresh with another --group.`);
  return findsLastOffset && lastOffset >= 0 ? lastOffset : undefined;
}

/** To count on from a part of the state would give wrong results with no sign of it. */
export function checkWhole(topic: string, { states }: Restored, keys = 0): void {
  if (states.size >= keys) return;
  throw new JobRefused(
    `a partition of ${topic} has ${states.size} of the job's ${keys} keys, so part ` +
      'of the state is lost. It must be compacted, and never emptied. Restore the topic, or ' +
      'count afresh with another --group.',
  );
}
