import { isUtf8 } from 'node:buffer';
import { TopicSpan, type KafkaSettings, type TimeSpan } from '@wiki-edits/kafka';
import { showProgressLine, UserError, type Logger } from '@wiki-edits/observability';
import type { ResultTable } from './csv/result-table.js';
import { outputTable, print, printResults, resultsIn } from './print-results.js';
import type { ResultStyle, SinkResult } from './result-format.js';

type ExportSettings = KafkaSettings & ResultStyle & TimeSpan;

/** Prints the results that the sinks now hold for a span of time. It throws unless it printed all. */
export async function exportResults(
  settings: ExportSettings,
  log: Logger,
  stop: AbortSignal,
): Promise<void> {
  const run = new Export(settings, log);
  // Results on the same terminal are progress enough.
  const isShown = process.stderr.isTTY && !process.stdout.isTTY;
  const hideProgress = isShown ? showProgressLine(() => run.progress) : undefined;
  try {
    await TopicSpan.lend(settings, settings.plan.sinkTopics, stop, (topics) => run.print(topics));
    // A write that fails, as on a full disk, shows only as a stop.
    stop.throwIfAborted();
  } catch (error) {
    if (!stop.aborted) throw error;
    throw new UserError('stopped before the end, so the output is incomplete');
  } finally {
    hideProgress?.();
  }
}

class Export {
  readonly #spans: TopicSpan[] = [];
  readonly #warned = new Set<string>();
  #doing = 'Starting';
  #reading: TopicSpan | undefined;

  constructor(
    private readonly settings: ExportSettings,
    private readonly log: Logger,
  ) {}

  get progress(): string {
    if (!this.#reading) return this.#doing;
    const { doneOffsets, totalOffsets } = this.#reading.progress;
    const percent = Math.floor((100 * doneOffsets) / Math.max(1, totalOffsets));
    return `${this.#doing} ${this.#reading.topic}: ${percent}% read`;
  }

  async print(topics: readonly TopicSpan[]): Promise<void> {
    const { settings } = this;
    for (const topic of topics) this.#spans.push(await topic.between(settings));
    for (const { topic, mayLackStart } of this.#spans) {
      if (!mayLackStart || settings.fromMs === undefined) continue;
      this.#warn(`The oldest records of ${topic} are deleted, and some may be from after --from`);
    }

    const table = settings.format === 'csv' ? outputTable(settings) : undefined;
    if (table) await this.#findColumns(table);
    let count = 0;
    for await (const results of this.#read('Printing')) {
      await printResults(results, settings);
      count += results.length;
    }
    // A file of no results still has its headings.
    if (table) await print(table.textOf([]));
    this.log.info(`Printed ${count} results of ${settings.plan.sinkTopics.join(', ')}`);
  }

  /** Any result may have a field that no other has, so this reads them all. Users' bytes have none. */
  async #findColumns(table: ResultTable): Promise<void> {
    for await (const results of this.#read('Finding the columns of')) {
      table.learn(results);
      if (results.length > 0 && table.isPerUser) return;
    }
  }

  async *#read(doing: string): AsyncGenerator<readonly SinkResult[]> {
    this.#doing = doing;
    for (const span of this.#spans) {
      this.#reading = span;
      const { topic } = span;
      let firstGroup: string | undefined;
      for await (const records of span.read()) {
        const results = resultsIn(records, topic);
        firstGroup ??= results[0]?.group;
        if (results.some(({ group }) => group !== firstGroup)) {
          this.#warn(`${topic} has results of more than one group, and all are printed`);
        }
        if (
          records.some(({ key, value }) => [key, value].some((bytes) => bytes && !isUtf8(bytes)))
        ) {
          this.#warn(`${topic} has results that are not UTF-8, and printing them loses bytes`);
        }
        if (span.progress.isHeldUp) this.#warn(`Waiting for an open transaction in ${topic}`);
        yield results;
      }
    }
  }

  #warn(message: string): void {
    if (!this.#warned.has(message)) this.log.warn(message);
    this.#warned.add(message);
  }
}
