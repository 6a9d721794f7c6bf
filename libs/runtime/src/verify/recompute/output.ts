// One form for what a task has published and for what it should have, so that the two can be compared.
import { RETRY_HEADERS, type Write } from '@wiki-edits/stream';
import { readLetter, readResult } from '../../formats/output-records.js';
import type { LogRecord } from '../../log/log.js';
import type { Snapshot, TaskState } from './snapshot.js';

/** They say which task and which of its commits wrote a result. */
const ORIGIN_HEADERS = /^(group|commit|job-watermark|source-(topic|partition|offset))$/;

/** Text with one character for each byte. A record's own buffers would keep its whole fetch in memory. */
export type ByteText = string;

export interface Output {
  readonly task: TaskState;
  /** A late record is a letter too. */
  readonly kind: 'result' | 'letter';
  readonly topic: string;
  readonly key: ByteText | null;
  readonly value: ByteText | null;
  /** Of the source's record that it came of. Behind a shuffle it is undefined. */
  readonly offset: number | undefined;
  /** A result's timestamp, or a letter's own time. It is undefined where the broker replaces it. */
  readonly stampMs: number | undefined;
  readonly window?: { readonly startMs: number; readonly endMs: number };
  /** A result's own headers and those of its window, as text. */
  readonly headers: string;
  readonly reason?: string;
  readonly isTruncated?: boolean;
  /** Of a published late entry: the shuffle of the step for which the record was late. */
  readonly retryTarget?: string;
  /** Where a published one lies. */
  readonly place?: { readonly partition: number; readonly offset: number };
  /** It is of the millisecond that its task was working on, so it need not be published yet. */
  readonly isOptional?: boolean;
  /** It came of a retried or delayed record, whose result has a time that the source does not tell. */
  readonly isTimeUnknown?: boolean;
}

export function expectedOutput({ topics }: Snapshot, task: TaskState, write: Write): Output {
  const { topic, timeMs, window, count, reason } = write;
  const [key, value] = [byteTextOf(write.key), byteTextOf(write.value)];
  const offset = task.stage.source ? write.offset : undefined;
  if (write.kind !== 'result') {
    return {
      task,
      kind: 'letter',
      topic,
      key,
      value,
      offset,
      stampMs: timeMs,
      headers: '',
      reason,
    };
  }
  const ofWindow = window && {
    'window-start': String(window.startMs),
    'window-end': String(window.endMs),
    count: String(count),
  };
  const headers = headersTextOf({ ...write.headers, ...ofWindow });
  const stampMs = topics.get(topic)?.replacesTimes ? undefined : timeMs;
  return { task, kind: 'result', topic, key, value, offset, stampMs, window, headers };
}

export function publishedOutput(
  { plan, topics }: Snapshot,
  task: TaskState,
  record: LogRecord,
  { topic, partition }: { readonly topic: string; readonly partition: number },
): Output {
  const [key, value] = [byteTextOf(record.key), byteTextOf(record.value)];
  const place = { partition, offset: record.offset };
  const { source } = task.stage;
  if (!plan.sinkTopics.includes(topic)) {
    const { offset, timeMs: stampMs, reason, isTruncated } = readLetter(record);
    const letter = { offset: source && offset, stampMs, headers: '', reason, isTruncated };
    const retryTarget = record.headers[RETRY_HEADERS.target]?.toString();
    return { task, kind: 'letter', topic, key, value, place, retryTarget, ...letter };
  }
  const { startMs, endMs, firstOffset } = readResult(record);
  const window = Number.isNaN(endMs) ? undefined : { startMs, endMs };
  const stampMs = topics.get(topic)?.replacesTimes ? undefined : record.timeMs;
  const [offset, headers] = [source && firstOffset, headersTextOf(record.headers)];
  return { task, kind: 'result', topic, key, value, place, offset, stampMs, window, headers };
}

/**
 * How far its task had got: an offset in a source, and a time behind a shuffle. It is the same for a
 * result and its published copy, and it is undefined if that copy would not tell.
 */
export function positionOf({ presentFromMs }: Snapshot, output: Output): number | undefined {
  const { offset, window, stampMs } = output;
  if (offset !== undefined) return offset;
  if (window) return window.endMs - 1;
  return stampMs === undefined ? undefined : Math.min(stampMs, presentFromMs);
}

/** A result keeps this when its value is changed. A letter's key is left out, as it may be truncated. */
export function identityOf(snapshot: Snapshot, output: Output): string {
  const { task, kind, topic, key } = output;
  const origin = `${task.stage.index} ${task.partition} ${positionOf(snapshot, output) ?? ''}`;
  return kind === 'letter' ? origin : `${origin} ${topic} ${key ?? ''}`;
}

/** Two outputs of one identity are equal if this is. */
export function contentOf({ stampMs, headers, key, value }: Output): string {
  const lengths = `${key?.length ?? '-'} ${value?.length ?? '-'}`;
  return `${stampMs ?? ''} ${lengths} ${key ?? ''}${value ?? ''}${headers}`;
}

export function bytesOf(text: ByteText): Buffer {
  return Buffer.from(text, 'latin1');
}

function byteTextOf(bytes: string | Buffer | null): ByteText | null {
  return (typeof bytes === 'string' ? Buffer.from(bytes) : bytes)?.toString('latin1') ?? null;
}

function headersTextOf(headers: NonNullable<Write['headers']>): string {
  const names = Object.keys(headers).filter((name) => !ORIGIN_HEADERS.test(name));
  const entries = names.sort().map((name) => [name, byteTextOf(headers[name] ?? null)]);
  return JSON.stringify(Object.fromEntries(entries));
}
