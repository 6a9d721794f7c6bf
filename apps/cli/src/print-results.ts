import { followTopic, type KafkaSettings } from '@wiki-edits/kafka';
import type { Connection } from '@wiki-edits/observability';
import { readResult, type LogRecord } from '@wiki-edits/runtime';
import { ResultTable } from './csv/result-table.js';
import { formatResult, type ResultStyle, type SinkResult } from './result-format.js';

let table: ResultTable | undefined;

/** Standard output is one file with one row of headings, however many sinks are printed to it. */
export function outputTable({ isPerUser }: ResultStyle): ResultTable {
  return (table ??= new ResultTable(isPerUser, process.stdout.isTTY));
}

/** Resolves once standard output has taken the text, so a slow reader slows the source. */
export async function print(text: string): Promise<void> {
  await new Promise((resolve) => process.stdout.write(text, resolve));
}

export async function printResults(
  results: readonly SinkResult[],
  style: ResultStyle,
): Promise<void> {
  if (results.length === 0) return;
  await print(
    style.format === 'csv'
      ? outputTable(style).textOf(results)
      : results.map((result) => `${formatResult(result, style)}\n`).join(''),
  );
}

export function resultsIn(records: readonly LogRecord[], sink: string): SinkResult[] {
  return records.map((record) => Object.assign(readResult(record), { sink }));
}

interface TopicSettings extends KafkaSettings, ResultStyle {
  readonly resultTopic: string;
  readonly rewind: number;
  /** Results that are stamped before this are passed over. */
  readonly fromMs?: number;
}

export async function printResultTopic(
  settings: TopicSettings,
  connection: Connection,
  stop: AbortSignal,
  readUntil?: (timeMs: number) => void,
): Promise<void> {
  const { resultTopic: topic, fromMs = -Infinity } = settings;
  // The follower would take a failure to print for one of Kafka's, and go on past those results.
  const failed = new AbortController();
  const read = async (records: readonly LogRecord[]): Promise<void> => {
    const wanted = records.filter(({ timeMs }) => timeMs >= fromMs);
    await printResults(resultsIn(wanted, topic), settings).catch((error: unknown) => {
      failed.abort(error);
    });
  };
  const ended = AbortSignal.any([stop, failed.signal]);
  await followTopic({ ...settings, topic }, connection, { read, readUntil }, ended);
  failed.signal.throwIfAborted();
}
