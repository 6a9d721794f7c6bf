import { printable } from '@wiki-edits/observability';
import type { TracedResult } from '@wiki-edits/runtime';
import type { Plan } from '@wiki-edits/stream';
import { sumIn } from '@wiki-edits/wiki';

export const RESULT_FORMATS = ['plain', 'partition', 'json', 'csv'] as const;

export interface ResultStyle {
  readonly format: (typeof RESULT_FORMATS)[number];
  /** The job is `bytes-per-user`. */
  readonly isPerUser: boolean;
  readonly plan: Pick<Plan, 'sinkTopics'>;
}

export interface SinkResult extends TracedResult {
  /** The topic that it was written to or, without Kafka, would have been. */
  readonly sink: string;
}

export const isoTime = (timeMs: number): string | null => new Date(timeMs).toJSON();

/** The number of a result that is `(key,number)`. */
export function amountOf({ key, text }: TracedResult): number | undefined {
  const amount = sumIn(text);
  return Number.isFinite(amount) && text === `(${key},${amount})` ? amount : undefined;
}

/** Given only a topic, `tail` may be reading another job's results. */
export function isUsersBytes(result: TracedResult): boolean {
  const isRunning = Number.isNaN(result.count) && !Number.isNaN(result.firstOffset);
  return !isRunning && amountOf(result) !== undefined;
}

function lineOf(result: SinkResult, { format, isPerUser, plan }: ResultStyle): string {
  const { key, text, count, partition, firstOffset, lastOffset, sink } = result;
  if (format === 'plain') return text;
  if (format === 'partition') return `${partition}> ${text}`;

  return JSON.stringify({
    topic: plan.sinkTopics.length > 1 ? sink : undefined,
    ...(isPerUser && isUsersBytes(result)
      ? { user: key, bytes: amountOf(result), edits: count }
      : { key, value: text, time: isoTime(result.timeMs), items: count }),
    windowStart: isoTime(result.startMs),
    windowEnd: isoTime(result.endMs),
    partition,
    firstOffset,
    lastOffset,
  });
}

/** For every format but CSV. Always one line, and safe to show on a terminal. */
export function formatResult(result: SinkResult, style: ResultStyle): string {
  return printable(lineOf(result, style));
}
