import type { WindowResult } from '../operators/operator.js';
import type { Bytes } from '../operators/sink.js';
import type { InputRecord, Write } from '../task/records.js';

export interface JobResult {
  readonly key: string | null;
  readonly value: string;
  /** The last millisecond of its window, or the time of the item that it came from. */
  readonly timeMs: number;
}

export interface SinkRecord extends JobResult {
  /** Those that the sink's `headers` gave it. */
  readonly headers: Record<string, string>;
  /** The value and the key as they are written, for a binary format. These are not enumerable. */
  readonly bytes: Buffer;
  readonly keyBytes: Buffer | null;
}

export interface JobDeadLetter {
  readonly value: string | null;
  readonly reason: string;
}

export interface LateRecord {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  readonly key: string | null;
  readonly value: string | null;
  /** The record's timestamp. */
  readonly timeMs: number;
}

export interface JobOutcome {
  /** Of all sinks. */
  readonly results: JobResult[];
  readonly deadLetters: JobDeadLetter[];
}

/** These are not enumerable, so that a test can compare the outcome whole without them. */
export interface DetailedOutcome extends JobOutcome {
  /** Each sink's records, by its topic. */
  readonly topics: Record<string, SinkRecord[]>;
  /** On event time these were dead-lettered. On ingestion time they count in a later window than their own. */
  readonly late: LateRecord[];
  /** What a `store` step holds for a key after the last record, the newest first. */
  readonly query: (store: string, key: string) => WindowResult[];
}

export function emptyOutcome(
  sinkTopics: readonly string[],
  query: DetailedOutcome['query'],
): DetailedOutcome {
  const topics = Object.fromEntries(sinkTopics.map((topic) => [topic, []]));
  return withHidden({ results: [], deadLetters: [] }, { topics, late: [], query });
}

export function keep(write: Write, { results, deadLetters, topics }: DetailedOutcome): void {
  const { kind, topic, timeMs, reason = '' } = write;
  if (kind === 'letter') deadLetters.push({ value: textOf(write.value), reason });
  if (kind !== 'result') return;
  const result = { key: textOf(write.key), value: textOf(write.value) ?? '', timeMs };
  const headers = Object.entries(write.headers ?? {}).map(
    ([name, each]) => [name, String(each)] as const,
  );
  results.push(result);
  const bytes = Buffer.from(write.value ?? '');
  const keyBytes = write.key === null ? null : Buffer.from(write.key);
  const shown = { ...result, headers: Object.fromEntries(headers) };
  topics[topic]?.push(withHidden(shown, { bytes, keyBytes }));
}

export function lateRecordOf(
  { offset, timeMs, key, value }: InputRecord,
  topic: string,
  partition: number,
): LateRecord {
  return { topic, partition, offset, key: textOf(key), value: textOf(value), timeMs };
}

function textOf(bytes: Bytes | null): string | null {
  return bytes?.toString() ?? null;
}

function withHidden<T extends object, H extends object>(shown: T, hidden: H): T & H {
  for (const [name, value] of Object.entries(hidden)) {
    Object.defineProperty(shown, name, { value, writable: true, configurable: true });
  }
  return shown as T & H;
}
