import type { DecodeResult } from '../dsl/decoders.js';
import { LATEST_MS } from '../limits.js';
import { StatelessSteps, type Emitted } from '../operators/stateless.js';
import type { Plan, SourcePart, Stage } from '../plan/stage.js';
import { andThen } from '../promises.js';
import { StepError, classifyError, kindOfRefused, type Fault } from '../reasons.js';
import { parseIsoTime } from '../time/iso-time.js';
import { DecoderFailure, decoderOf, type DecodeRecord } from './decode-record.js';
import type { InputRecord } from './records.js';
import { RETRY_HEADERS, retryOf, type Retry } from './retries.js';

const YEAR_MS = 365 * 86_400_000;

export type Reading =
  | {
      readonly ok: true;
      readonly item: unknown;
      readonly id: string | undefined;
      readonly timeMs: number;
      /** Set for a retried record. It was read as it first came, and so has the time that it had then. */
      readonly retry?: Retry;
    }
  | ({ readonly ok: false } & Fault);

export type RecordItems =
  | { readonly ok: true; readonly id?: string; readonly items: Emitted[] }
  | (Reading & { ok: false });

/**
 * What a job makes of a source's record by itself, before it touches any state. The same record
 * always gives the same answer.
 */
export class RecordReader {
  readonly steps: StatelessSteps;
  readonly #source: SourcePart;
  readonly #decode: DecodeRecord;

  constructor(
    private readonly plan: Plan,
    private readonly stage: Stage,
    private readonly partition: number,
  ) {
    if (!stage.source) throw new TypeError(`${stage.topic} is no source`);
    this.#source = stage.source;
    this.#decode = decoderOf(stage.topic, stage.source.decode);
    this.steps = new StatelessSteps(stage.source.next, plan);
  }

  /** Decodes a record, and finds its id and its time. The promise is a decoder's that waits. */
  read(record: InputRecord): Reading | Promise<Reading> {
    const { timeMs, fault } = record;
    if (fault !== undefined) return this.#unreadable(fault);
    if (timeMs < 0) return this.#unreadable('the record has no timestamp');
    this.plan.stepTimer.enterStep(this.#source.step, record.offset);
    const decoded = this.#decode(record, this.partition);
    if (!(decoded instanceof Promise)) return this.#readingOf(decoded, record);
    return decoded.then(
      (each) => this.#readingOf(each, record),
      (error: unknown) => Promise.reject(new DecoderFailure(this.stage.topic, error)),
    );
  }

  /** The same for a record that has been retried. */
  readRetried(record: InputRecord, retry: Retry): Reading | Promise<Reading> {
    const { offset, key, value } = record;
    // A job may copy its input's headers to its results, and every job that reads those would pass over one with these.
    const names: readonly string[] = Object.values(RETRY_HEADERS);
    const own = Object.entries(record.headers ?? {}).filter(([name]) => !names.includes(name));
    const headers = Object.fromEntries(own);
    return andThen(this.read({ offset, key, value, headers, timeMs: retry.firstMs }), (reading) =>
      reading.ok ? { ...reading, retry } : reading,
    );
  }

  /**
   * All that comes of a record up to the next sinks, aggregates and calls. The promise is a decoder's
   * that waits.
   */
  itemsOf(record: InputRecord): RecordItems | Promise<RecordItems> {
    const retry = retryOf(record);
    const read = retry ? this.readRetried(record, retry) : this.read(record);
    return andThen(read, (reading): RecordItems => {
      try {
        return reading.ok
          ? { ...reading, items: this.steps.run(reading.item, record.key) }
          : reading;
      } catch (error) {
        return { ok: false, ...classifyError(error, this.#source.step) };
      }
    });
  }

  #readingOf(decoded: DecodeResult<unknown>, record: InputRecord): Reading {
    if (!decoded.ok) return { ...decoded, step: this.#source.step };
    const { idOf, eventTime, next } = this.#source;
    const item = decoded.value;
    let operator = 'distinct';
    try {
      const id = checkedId(idOf?.(item));
      operator = 'time';
      const timeMs = eventTime?.timeOf
        ? checkedTime(eventTime.timeOf(item), record.timeMs)
        : record.timeMs;
      return { ok: true, item, id, timeMs };
    } catch (error) {
      // A `distinct` is the only step that follows its source.
      const step = operator === 'distinct' ? next[0]?.step : undefined;
      return {
        ok: false,
        ...classifyError(new StepError(operator, error, step), this.#source.step),
      };
    }
  }

  #unreadable(reason: string): Reading {
    return { ok: false, reason, step: this.#source.step };
  }
}

function checkedId(id: unknown): string | undefined {
  // Some serialisers write an empty string for an absent field.
  if (id === undefined || id === null || id === '') return undefined;
  if (typeof id === 'string') return id;
  throw new TypeError(`the id is ${kindOfRefused(id)}, not a string`);
}

function checkedTime(time: unknown, stampMs: number): number {
  if (typeof time === 'number' && isInSeconds(time, stampMs)) {
    throw new RangeError(`${time} looks like seconds. Multiply it by 1000, or give a Date.`);
  }
  const timeMs =
    typeof time === 'string' ? parseIsoTime(time) : time instanceof Date ? +time : time;
  if (typeof timeMs === 'number' && timeMs >= 0 && timeMs <= LATEST_MS) return Math.floor(timeMs);
  const shown = typeof time === 'string' ? JSON.stringify(time.slice(0, 40)) : kindOfRefused(time);
  throw new TypeError(
    `${typeof time === 'number' ? time : shown} is not a time since 1970, as epoch milliseconds, ` +
      'a Date, or ISO text with a zone',
  );
}

/** As milliseconds it lies in January 1970, and as seconds within a year of its record's timestamp. */
function isInSeconds(time: number, stampMs: number): boolean {
  return stampMs > 30 * YEAR_MS && Math.abs(time * 1_000 - stampMs) < YEAR_MS;
}
