import type { InputRecord, RecordHeaders } from './records.js';

/** The headers of a record that `dlq retry` has written to its source again. Only the first is needed. */
export const RETRY_HEADERS = {
  group: 'retry-for',
  attempt: 'retry-attempt',
  firstMs: 'retry-timestamp',
  target: 'retry-target',
} as const;

/** On a late entry: the record has counted elsewhere in the job, so `distinct` remembers its id. */
export const PARTLY_COUNTED_HEADER = 'partly-counted';

export interface Retry {
  /** The one group that takes the record. */
  readonly group: string;
  /** It is 1 for the first retry of a record, and 2 for the retry of that one. */
  readonly attempt: number;
  /** The timestamp that the record first had. */
  readonly firstMs: number;
  /** If the record was late for one step: that step's shuffle. No other branch takes the retry. */
  readonly target?: string;
}

/** Undefined for an ordinary record. */
export function retryOf(record: InputRecord): Retry | undefined {
  if (record.hasHeader?.(RETRY_HEADERS.group) === false) return undefined;
  const { headers, timeMs } = record;
  const group = headers?.[RETRY_HEADERS.group];
  if (!group) return undefined;
  return {
    group: group.toString(),
    attempt: retryNumberIn(headers, 'attempt') ?? 1,
    firstMs: Math.min(retryNumberIn(headers, 'firstMs') ?? timeMs, timeMs),
    target: headers[RETRY_HEADERS.target]?.toString(),
  };
}

/** Undefined if the header is missing, or holds no whole number. */
export function retryNumberIn(
  headers: RecordHeaders,
  name: 'attempt' | 'firstMs',
): number | undefined {
  const text = headers[RETRY_HEADERS[name]]?.toString() ?? '';
  return /^\d{1,15}$/.test(text) ? Number(text) : undefined;
}
