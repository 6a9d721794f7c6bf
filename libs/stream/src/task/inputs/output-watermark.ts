import type { Stage } from '../../plan/stage.js';
import type { InputContext } from '../input.js';
import type { InputRecord, Progress, Write } from '../records.js';

/** On a result: no later result in that partition has an earlier time. */
export const WATERMARK_HEADER = 'job-watermark';

const POLL_INTERVAL_MS = 500;

/** Infinity for a record that none of our jobs wrote. */
export function readUpstreamWatermarkMs(record: InputRecord): number {
  if (record.hasHeader?.(WATERMARK_HEADER) === false) return Infinity;
  const text = record.headers?.[WATERMARK_HEADER]?.toString() ?? '';
  return /^\d{1,16}$/.test(text) ? Number(text) : Infinity;
}

/** Other stages give a result its record's own timestamp, which may be behind their watermark. */
function writesInTimeOrder({ source, stateful }: Stage): boolean {
  return source ? source.eventTime !== undefined : stateful?.isOrdered === true;
}

/**
 * Gives a task's results their watermarks. Many tasks write to one partition of a sink, each at its
 * own speed, so a job that reads the sink cannot tell from a result's time what is still to come.
 */
export class OutputWatermark {
  /** By sink: the stages that write to it. */
  readonly #writers = new Map<string, number[]>();
  /** By sink: the least watermark that any other of its writers has committed. */
  readonly #othersMs = new Map<string, number>();
  readonly #hasOtherWriters: boolean;
  #nextPollAtMs = 0;
  /** The task's own watermark at the last poll. */
  #polledForMs = 0;

  constructor(private readonly context: InputContext) {
    const { plan, stage, options } = context;
    for (const { topic } of stage.outlets.filter(({ kind }) => kind === 'sink')) {
      const writerStages = plan.stages.filter(({ outlets }) =>
        outlets.some((outlet) => outlet.topic === topic),
      );
      if (!writerStages.every(writesInTimeOrder)) continue;
      const writers = writerStages.map(({ index }) => index);
      const isOnlyWriter = writers.length === 1 && options.partitionCount === 1;
      this.#writers.set(topic, writers);
      this.#othersMs.set(topic, isOnlyWriter ? Infinity : 0);
    }
    this.#hasOtherWriters = [...this.#othersMs.values()].includes(0);
  }

  /** When it needs the group's progress, on the monotonic clock. A task whose time stands still never does. */
  getPollAtMs(ownWatermarkMs: number): number {
    const isStale = this.#hasOtherWriters && ownWatermarkMs > this.#polledForMs;
    return isStale ? this.#nextPollAtMs : Infinity;
  }

  observeProgress({ checkpoints, askedAtMs }: Progress, ownWatermarkMs: number): void {
    const { stage, options } = this.context;
    this.#nextPollAtMs = askedAtMs + POLL_INTERVAL_MS;
    this.#polledForMs = ownWatermarkMs;
    for (const [topic, writers] of this.#writers) {
      const others = writers.flatMap((index) =>
        (checkpoints[index] ?? []).filter(
          (_, partition) => index !== stage.index || partition !== options.partition,
        ),
      );
      this.#othersMs.set(topic, Math.min(...others.map((other) => other?.closedUntilMs ?? 0)));
    }
  }

  /** `writes` are those of one commit, and `ownWatermarkMs` is that commit's. */
  assignWatermarks(writes: readonly Write[], ownWatermarkMs: number): void {
    let earliestMs = ownWatermarkMs;
    for (let index = this.#writers.size > 0 ? writes.length - 1 : -1; index >= 0; index--) {
      const write = writes[index] as Write;
      if (write.kind !== 'result' || !this.#writers.has(write.topic)) continue;
      earliestMs = Math.min(earliestMs, write.timeMs);
      write.watermarkMs = Math.min(earliestMs, this.#othersMs.get(write.topic) ?? 0);
    }
  }
}
