// Reads the dead letters and late records that record-format.ts writes, for showing and retrying them.
import type { Job, RecordHeaders } from '@wiki-edits/stream';
import type { LogRecord } from '../log/log.js';
import { readLetter } from './output-records.js';

/** The step at which a record was set aside. */
export interface LetterStep {
  /** Its place in `job.steps`, as the job was at the time. */
  readonly index: number;
  readonly operator: string;
}

export interface LetterPlace {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  /** The record's timestamp. */
  readonly timeMs: number;
}

/** A dead letter or a late record. */
export interface DeadLetter {
  /** Where it lies itself. A dead letter is stamped when it is set aside, and a late record keeps its time. */
  readonly place: LetterPlace;
  /** It is undefined for a record that no job wrote. */
  readonly group: string | undefined;
  /** A letter of the first release has none. */
  readonly step: LetterStep | undefined;
  readonly reason: string;
  /** Where the record was: in a source, or in a shuffle. A number is NaN where the letter lacks its header. */
  readonly source: LetterPlace;
  /** Its key and value are only the first bytes of the record's. */
  readonly isTruncated: boolean;
  /** It holds something that the job made on a source's partition, such as a window's result. */
  readonly isDerived: boolean;
  readonly key: Buffer | null;
  readonly value: Buffer | null;
  /** All of them, the job's included. */
  readonly headers: RecordHeaders;
}

/** The second argument says where the record was read. */
export function readDeadLetter(
  record: LogRecord,
  { topic, partition }: Pick<LetterPlace, 'topic' | 'partition'>,
): DeadLetter {
  const { group, reason, isTruncated, ...source } = readLetter(record);
  const { offset, timeMs, key, value, headers } = record;
  const [, index, operator] = /^(\d{1,6}) (\w{1,40})$/.exec(headers.step?.toString() ?? '') ?? [];
  return {
    place: { topic, partition, offset, timeMs },
    group,
    step: operator === undefined ? undefined : { index: Number(index), operator },
    reason,
    source: { ...source, topic: source.topic ?? '' },
    isTruncated,
    isDerived: headers.derived !== undefined,
    key,
    value,
    headers,
  };
}

/** The job's step that a letter names. It is undefined if the job has another operator there by now. */
export function stepIn(
  { steps }: Pick<Job, 'steps'>,
  step: LetterStep | undefined,
): Job['steps'][number] | undefined {
  const found = step && steps[step.index];
  return found?.operator === step?.operator ? found : undefined;
}
