import { throttledWarning, UserError, type Logger, type Warn } from '@wiki-edits/observability';
import { partitionerFor } from '@wiki-edits/runtime';
import { LocalRun, type Flow, type Now, type WindowResult, type Write } from '@wiki-edits/stream';
import type { ChosenJob } from './jobs/choose-job.js';
import type { SinkResult } from './result-format.js';
import type { Settings } from './settings/catalogue.js';

/** How often idleness is applied to the watermark. */
const WAIT_EVERY_MS = 100;

const now = (): Now => ({ wallMs: Date.now(), monotonicMs: performance.now() });

/** A job without Kafka, whose results come as they would be read from its sinks. */
export class InProcessJob {
  readonly #run: LocalRun;
  readonly #warn: Warn;
  readonly #hasWatermarks: boolean;
  readonly #topic: string;
  readonly #partitionOf: (key: string | Buffer) => number;
  #results: SinkResult[] = [];
  #deadLetters = 0;

  constructor(
    {
      job,
      plan,
      partitions,
      idMemory,
      onException,
      others,
    }: ChosenJob & Settings<'partitions' | 'idMemory' | 'onException'>,
    log: Logger,
  ) {
    const [[table], [encoder]] = [plan.tables, plan.encoders];
    if (table) throw new UserError(`the job needs Kafka, for its table ${table.source.topic}`);
    if (plan.hasCalls) throw new UserError('the job needs Kafka, for its mapAsync');
    if (encoder) throw new UserError(`the job needs Kafka, for the encoder of ${encoder.topic}`);
    if (others.length > 0) log.warn('Without Kafka, --job all runs the default job alone');
    // A partition that gets no record would block the watermark of the others until the end.
    this.#hasWatermarks = plan.stages.some(({ usesTime }) => usesTime);
    const count = this.#hasWatermarks ? 1 : partitions;
    this.#warn = throttledWarning(log);
    this.#topic = job.sourceTopic;
    this.#partitionOf = partitionerFor(count);
    this.#run = new LocalRun(job, {
      partitionsOf: () => count,
      shuffle: { partitions: count, partitionOf: this.#partitionOf },
      idMemory,
      onException,
      publish: this.#publish,
    });
  }

  get flow(): Flow {
    return this.#run.flow;
  }

  get deadLetters(): number {
    return this.#deadLetters;
  }

  /** What a `store` step holds for a key. */
  query(name: string, key: string): WindowResult[] {
    return this.#run.query(name, key);
  }

  /** Returns the record's results, after those of the windows that ended before it. */
  add(record: { key: string | null; value: string }, timeMs: number): SinkResult[] {
    const key = record.key === null ? null : Buffer.from(record.key);
    const partition = key === null ? 0 : this.#partitionOf(key);
    const at = now();
    this.#run.closeUntil(timeMs, at);
    void this.#run.add(
      this.#topic,
      partition,
      { timeMs, key, value: Buffer.from(record.value) },
      at,
    );
    return this.#takeResults();
  }

  /** For live input: the results that the passing of time has brought, and when to ask again. */
  wait(): { readonly results: SinkResult[]; readonly nextAtMs: number } {
    const at = now();
    this.#run.closeUntil(at.wallMs, at);
    this.#run.wait(at);
    const nextAtMs = Math.min(
      this.#hasWatermarks ? at.wallMs + WAIT_EVERY_MS : Infinity,
      this.#run.nextEndMs,
    );
    return { results: this.#takeResults(), nextAtMs };
  }

  /** Ends the input, and so closes every window. */
  finish(): SinkResult[] {
    this.#run.closeUntil(Infinity, now());
    return this.#takeResults();
  }

  #takeResults(): SinkResult[] {
    const results = this.#results;
    this.#results = [];
    return results;
  }

  readonly #publish = (write: Write, partition: number): void => {
    const { kind, key, value, timeMs, offset, window, count = NaN, reason } = write;
    if (kind !== 'result') {
      this.#deadLetters += 1;
      this.#warn({ reason }, 'Skipped a record');
      return;
    }
    const { startMs = NaN, endMs = NaN } = window ?? {};
    const { firstOffset = NaN, lastOffset = NaN } = window ?? {
      firstOffset: offset,
      lastOffset: offset,
    };
    const [name, text] = [String(key ?? ''), String(value)];
    this.#results.push({
      sink: write.topic,
      key: name,
      text,
      count,
      timeMs,
      partition,
      startMs,
      endMs,
      firstOffset,
      lastOffset,
    });
  };
}
