import { MAX_FUTURE_TIME_MS, MAX_REFUSED_REMEMBERED } from '../limits.js';
import type { Emitted } from '../operators/stateless.js';
import type { Plan, Stage } from '../plan/stage.js';
import { classifyError, STAMPED_AHEAD, type Fault } from '../reasons.js';
import { Repeats } from '../state/repeats.js';
import type { Outbox } from './outbox.js';
import { RecordReader, type Reading } from './record-reader.js';
import type { InputRecord, Now } from './records.js';
import { retryOf } from './retries.js';
import type { TaskOptions } from './task-options.js';

/** How many calls of a decoder that waits are started together. */
const MOST_WAITING = 500;

export type Admitted = Extract<Reading, { ok: true }>;

/** Reads one partition of a source, and keeps bad records and repeats from what follows. */
export class Intake {
  /** The source's place among the job's steps. */
  readonly step: number;
  readonly #reader: RecordReader;
  readonly #ids: Repeats;
  readonly #group: string;
  readonly #isEventTime: boolean;
  /** Some step orders this source's items by time, or puts them in windows. */
  readonly #usesTime: boolean;
  #refused: readonly number[];
  #items: Emitted[] = [];
  /** Of the record that is to be admitted next. It is undefined if that is passed over. */
  #reading: Reading | undefined;
  /** By offset: what a decoder that waits has made of the next records. */
  #readAhead = new Map<number, Reading | undefined>();

  constructor(
    plan: Plan,
    private readonly stage: Stage,
    private readonly options: Pick<
      TaskOptions,
      'partition' | 'checkpoint' | 'idMemory' | 'deadLetteredOffsets'
    >,
  ) {
    this.#reader = new RecordReader(plan, stage, options.partition);
    this.step = stage.source?.step ?? 0;
    this.#ids = new Repeats(stage.source?.idOf ? options.idMemory : 1);
    this.#group = plan.group;
    this.#isEventTime = stage.source?.eventTime !== undefined;
    this.#usesTime = stage.stateful !== undefined || stage.outlets.some(({ usesTime }) => usesTime);
    this.#refused = options.checkpoint.refused;
  }

  /** Where reading starts. The records before the checkpoint are read for their ids alone. */
  get firstOffset(): number {
    const { checkpoint, idMemory } = this.options;
    return checkpoint.offset - (this.stage.source?.idOf ? idMemory : 0);
  }

  /** Whether the record that is to be admitted next is out of bounds, or another group's retry. */
  get isPassedOver(): boolean {
    return this.#reading === undefined;
  }

  /**
   * Decodes the record at `at`, for `admit`. If the decoder waits, it is also started on the records
   * that follow, and this must be called again once the promise has resolved.
   */
  decode(records: readonly InputRecord[], at: number): Promise<void> | undefined {
    const record = records[at] as InputRecord;
    if (this.#readAhead.size > 0 && this.#readAhead.has(record.offset)) {
      this.#reading = this.#readAhead.get(record.offset);
      this.#readAhead.delete(record.offset);
      return undefined;
    }
    const reading = this.#read(record);
    if (!(reading instanceof Promise)) {
      this.#reading = reading;
      return undefined;
    }
    const readings = records
      .slice(at, at + MOST_WAITING)
      .map(
        async (each) =>
          [each.offset, await (each === record ? reading : this.#read(each))] as const,
      );
    return Promise.all(readings).then((all) => void (this.#readAhead = new Map(all)));
  }

  /** Undefined for a record that goes no further. Any other must then be taken or set aside. */
  admit(record: InputRecord, now: Now, outbox: Outbox): Admitted | undefined {
    const reading = this.#reading;
    const { offset } = record;
    if (!reading) {
      // Later stages wait until the offset has been committed past another group's retry.
      if (offset >= this.options.checkpoint.offset && retryOf(record)) outbox.hasNews = true;
      return undefined;
    }
    // On ingestion time a record on which a step throws is malformed, whether or not it is a repeat.
    const fault = reading.ok && !this.#isEventTime ? this.#runSteps(reading, record) : undefined;
    if (offset < this.options.checkpoint.offset || this.options.deadLetteredOffsets?.has(offset)) {
      const wasRemembered = reading.ok && fault === undefined && !this.#refused.includes(offset);
      if (wasRemembered) this.#ids.remember(reading.id, offset, reading.retry);
      return undefined;
    }
    if (!reading.ok || fault !== undefined) {
      this.#setAside(record, reading.ok ? (fault as Fault) : reading, outbox);
      return undefined;
    }
    const distance = this.#ids.distanceTo(reading.id, offset, reading.retry);
    if (distance !== undefined) {
      this.#ids.remember(reading.id, offset, reading.retry);
      outbox.tally.repeats += 1;
      outbox.tally.farthestRepeat = Math.max(outbox.tally.farthestRepeat, distance);
      outbox.hasNews = true;
      return undefined;
    }
    if (reading.retry) {
      // This time is used only if the partition has none yet.
      const timeMs = Math.min(reading.timeMs, record.timeMs, Math.floor(now.wallMs));
      return { ...reading, timeMs };
    }
    if (reading.timeMs <= now.wallMs + MAX_FUTURE_TIME_MS || !this.#usesTime) return reading;
    this.refuse(record, { reason: STAMPED_AHEAD, step: this.step }, outbox);
    return undefined;
  }

  /** What the stateless steps make of the admitted record. If one throws, that is set aside. */
  itemsOf(reading: Admitted, record: InputRecord, outbox: Outbox): Emitted[] | undefined {
    const fault = this.#isEventTime ? this.#runSteps(reading, record) : undefined;
    if (fault === undefined) return this.#items;
    this.refuse(record, fault, outbox);
    return undefined;
  }

  /** For the record whose items were made last. */
  take({ id, retry }: Admitted, offset: number, outbox: Outbox): void {
    this.#ids.remember(id, offset, retry);
    outbox.tally.taken += 1;
    outbox.tally.addPassed(this.#reader.steps.passed);
    outbox.hasNews = true;
  }

  /** Sets a well-formed record aside. */
  refuse(record: InputRecord, fault: Fault, outbox: Outbox): void {
    this.#setAside(record, fault, outbox);
    outbox.refused.push(record.offset);
  }

  /** For a checkpoint at `offset`. `newly` are those that were refused since the last one. */
  refusedBefore(offset: number, newly: readonly number[]): readonly number[] {
    if (this.#refused.length + newly.length === 0) return this.#refused;
    this.#refused = this.#refused
      .concat(newly)
      .filter((refused) => offset - refused <= this.options.idMemory)
      .slice(-MAX_REFUSED_REMEMBERED);
    return this.#refused;
  }

  #read(record: InputRecord): Reading | Promise<Reading> | undefined {
    const retry = retryOf(record);
    if (retry) {
      return retry.group === this.#group ? this.#reader.readRetried(record, retry) : undefined;
    }
    const { bounds } = this.options.checkpoint;
    // A record with no timestamp, or a damaged batch, is set aside whatever the bounds.
    if (bounds && record.timeMs >= 0 && record.fault === undefined) {
      const { fromMs = 0, untilMs = Infinity } = bounds;
      if (record.timeMs < fromMs || record.timeMs >= untilMs) return undefined;
    }
    return this.#reader.read(record);
  }

  /** Returns the fault if a step throws. */
  #runSteps({ item }: Admitted, { key }: InputRecord): Fault | undefined {
    try {
      this.#items = this.#reader.steps.run(item, key);
      return undefined;
    } catch (error) {
      return classifyError(error, this.step);
    }
  }

  #setAside(record: InputRecord, fault: Fault, outbox: Outbox): void {
    outbox.addRecord(record, fault);
    outbox.tally.setAside += 1;
  }
}
