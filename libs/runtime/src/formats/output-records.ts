// Reads what record-format.ts writes.
import type { Bounds, OffsetRange } from '@wiki-edits/stream';
import type { LogRecord } from '../log/log.js';

/** The task that wrote a record. A number is NaN where the record lacks its header. */
export interface Origin {
  readonly group?: string;
  /** The topic that it read. A result names it only if several tasks of that number could have written it. */
  readonly topic?: string;
  readonly partition: number;
}

/** A result, with all that is needed to check it. One of no window has NaN for its bounds. */
export interface TracedResult extends Origin, Bounds, OffsetRange {
  readonly key: string;
  readonly text: string;
  readonly timeMs: number;
  /** How many items its window took for its key. */
  readonly count: number;
}

export interface TracedLetter extends Origin {
  readonly offset: number;
  /** The time of the record that was set aside. */
  readonly timeMs: number;
  readonly reason: string;
  /** Its key and value are only the first bytes of the record's. */
  readonly isTruncated: boolean;
  /** The first offset that was not accounted for when it was published, if that is before its own. */
  readonly resumeOffset?: number;
}

export function readResult(record: LogRecord): TracedResult {
  const { key, value, timeMs } = record;
  const number = (name: string): number => Number(header(record, name));
  const offset = (name: string): number =>
    Number(header(record, name) ?? header(record, 'source-offset'));
  return {
    key: key?.toString() ?? '',
    text: value?.toString() ?? '',
    timeMs,
    group: header(record, 'group'),
    topic: header(record, 'source-topic'),
    count: number('count'),
    startMs: number('window-start'),
    endMs: number('window-end'),
    partition: number('source-partition'),
    firstOffset: offset('first-offset'),
    lastOffset: offset('last-offset'),
  };
}

/** Of a result whose window was opened by a record with a future timestamp. Otherwise NaN. */
export function readFirstTimestampMs(record: LogRecord): number {
  return Number(header(record, 'first-timestamp'));
}

export function readLetter(record: LogRecord): TracedLetter {
  const resumeOffset = header(record, 'resume-offset');
  return {
    ...(resumeOffset !== undefined && { resumeOffset: Number(resumeOffset) }),
    group: header(record, 'group'),
    topic: header(record, 'source-topic'),
    partition: Number(header(record, 'source-partition')),
    offset: Number(header(record, 'source-offset')),
    timeMs: Number(header(record, 'source-timestamp')),
    reason: header(record, 'reason') ?? '',
    isTruncated: header(record, 'cut-from-bytes') !== undefined,
  };
}

/** The headers of a changelog's record. `offset` is the last of the shuffle that its state holds. */
export function readChange(record: LogRecord): { group?: string; shape?: string; offset: number } {
  const offset = Number(header(record, 'source-offset'));
  return { group: header(record, 'group'), shape: header(record, 'shape'), offset };
}

/** Which of its task's commits wrote the record. NaN if that task did not number them. */
export function commitIn(record: LogRecord): number {
  return Number(header(record, 'commit'));
}

function header({ headers }: LogRecord, name: string): string | undefined {
  return headers[name]?.toString();
}
