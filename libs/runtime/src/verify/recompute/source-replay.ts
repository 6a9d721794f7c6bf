import {
  MAX_AHEAD_MS,
  RecordReader,
  resolveOrderTime,
  retryOf,
  shufflesOf,
  Task,
  watermarkText,
  type InputRecord,
  type ItemArrival,
  type Write,
} from '@wiki-edits/stream';
import { scanSlices } from '../../log/scan.js';
import type { Doubts } from './doubts.js';
import { commitsFrom, WITHOUT_SILENCE } from './drive-task.js';
import type { OrderTimes } from './order-times.js';
import type { RetriedTimes } from './retried-times.js';
import type { Cause, SetAside } from './set-aside.js';
import { inputOf, type Snapshot, type TaskState } from './snapshot.js';

/** How many records a partition reads before the one that is furthest behind gets its turn. */
const TURN_RECORDS = 500;

/** All that a replay goes by. */
export interface Evidence {
  readonly snapshot: Snapshot;
  readonly idMemory: number;
  readonly setAside: SetAside;
  readonly doubts: Doubts;
  readonly retried: RetriedTimes;
  readonly orderTimes: OrderTimes;
}

export interface SourceCounts {
  records: number;
  /** They were set aside as late or ahead by a clock, so their letters are the only proof. */
  setAsideByClock: number;
  /** They were set aside as bad, and the job as it is now would take them. */
  goodByNow: number;
}

export interface SourceWrite extends Write {
  readonly isTimeUnknown?: boolean;
}

/** Reads what the group has committed of a source's partition again, with the engine's own task. */
export class SourceReplay {
  /** No item before this time is still to come. */
  watermarkMs = 0;
  readonly #task: Task;
  readonly #reader: RecordReader;
  readonly #graceMs: number;
  /** The most by which the group's watermark can have been behind the one that the source gives. */
  readonly #maxAheadMs: number;
  /** By the offsets of unread records: the shuffles that their late entries name. */
  readonly #lateTargets = new Map<number, readonly string[]>();
  /** Of the records being read: those whose results have a time that the source does not tell. */
  readonly #untimedOffsets = new Set<number>();
  #lastLateByClockOffset = -1;
  /** The group's watermark may have been anywhere up to this, for reasons that the source does not show. */
  #unknownUntilMs: number;
  #unread: InputRecord[] = [];
  #writes: SourceWrite[] = [];
  #newestMs = 0;
  /** The watermark that follows from the source alone. */
  #derivedWatermarkMs = 0;
  /** It has yet to count a record that comes after all that retention has made unknown. */
  #isInDoubt: boolean;

  constructor(
    private readonly evidence: Evidence,
    readonly state: TaskState,
    private readonly counts: SourceCounts,
  ) {
    const { snapshot, idMemory, doubts } = evidence;
    const { stage, partition, committed } = state;
    const { fromMs, untilMs } = committed?.bounds ?? {};
    // The partition has a time from the start, so that a retried record never sets it.
    const start = { offset: 0, closedUntilMs: 0, newestMs: 1, refused: [] };
    const checkpoint = { ...start, bounds: { fromMs, untilMs } };
    const options = { partition, partitionCount: this.#siblings.length, checkpoint, idMemory };
    this.#task = new Task(snapshot.plan, stage, {
      ...options,
      ...WITHOUT_SILENCE,
      resolveOrderTime: this.#resolveOrderTime,
    });
    this.#reader = new RecordReader(snapshot.plan, stage, partition);
    this.#graceMs = stage.source?.eventTime?.graceMs ?? 0;
    // An earlier release did not store it, and dead-lettered all that was further ahead than this.
    this.#maxAheadMs = Math.max(committed?.maxAheadMs ?? 0, MAX_AHEAD_MS);
    this.#isInDoubt = doubts.firstSureOffset(state) > 0;
    const clockOrderedUntilMs = committed?.clockOrderedUntilMs;
    this.#unknownUntilMs = clockOrderedUntilMs ?? 0;
    if (clockOrderedUntilMs !== undefined && !evidence.orderTimes.isComplete(state)) {
      doubts.extendTo(state, clockOrderedUntilMs);
    }
  }

  /** Each turn gives its writes, which end with its watermarks. */
  async *turns(): AsyncGenerator<readonly SourceWrite[]> {
    const { snapshot, setAside, doubts, retried } = this.evidence;
    const { state } = this;
    const findDeadLettering = setAside.createLookup(state);
    const { topic, partition, startOffset, endOffset } = inputOf(snapshot, state);
    const range = {
      ...{ topic, partition, startOffset: Math.max(startOffset, await this.#firstOffset()) },
      endOffset: Math.min(endOffset, state.committed?.offset ?? 0),
    };
    for await (const { records } of scanSlices(snapshot.log, range)) {
      for (let at = 0; at < records.length; at += TURN_RECORDS) {
        for (const record of records.slice(at, at + TURN_RECORDS)) {
          const { cause, lateTargets } = findDeadLettering(record.offset) ?? {};
          if (cause && (await this.#keepAside(record, cause))) continue;
          if (lateTargets) this.#lateTargets.set(record.offset, lateTargets);
          const mayEndDoubt =
            this.#isInDoubt &&
            record.offset >= doubts.firstSureOffset(state) &&
            !lateTargets &&
            !retried.isRetry(record);
          if (mayEndDoubt) await this.#read();
          this.#unread.push(record);
          if (mayEndDoubt) this.#isInDoubt = (await this.#read(record.timeMs)) === 0;
        }
        await this.#read();
        yield this.#endTurn(this.#derivedWatermarkMs - this.#maxAheadMs);
      }
      this.counts.records += records.length;
    }
    if (this.#isInDoubt)
      doubts.extendTo(state, (state.committed?.newestMs ?? 0) + this.#maxAheadMs);
    yield this.#endTurn(Infinity);
  }

  get #siblings(): readonly TaskState[] {
    return this.evidence.snapshot.tasks[this.state.stage.index] ?? [];
  }

  /** The group's own watermark. Later stages have not waited for a partition that was added and has none. */
  get #committedMs(): number {
    const timesMs = this.#siblings.map(({ committed }) => committed?.closedUntilMs ?? 0);
    return this.state.committed?.closedUntilMs ?? Math.max(...timesMs);
  }

  async #firstOffset(): Promise<number> {
    const { stage, partition, committed } = this.state;
    const { startOffset, fromMs } = committed?.bounds ?? {};
    if (startOffset !== undefined || fromMs === undefined) return startOffset ?? 0;
    return this.evidence.snapshot.log.offsetAt(stage.topic, partition, fromMs);
  }

  /** Gives the task the records that wait, and returns how many of them it has counted. */
  async #read(timestampMs = 0): Promise<number> {
    const { retried, doubts } = this.evidence;
    const records = this.#unread;
    const retries = new Set(records.filter((r) => retried.isRetry(r)).map(({ offset }) => offset));
    this.#unread = [];
    let taken = 0;
    for await (const { writes, checkpoint, tally } of commitsFrom(this.#task, records)) {
      this.#newestMs = Math.max(this.#newestMs, checkpoint.newestMs ?? 0);
      this.#derivedWatermarkMs = checkpoint.closedUntilMs;
      taken += tally.taken;
      for (const write of writes) {
        if (write.kind === 'watermark') continue;
        const isRetried = retries.has(write.offset);
        const isTimeUnknown = isRetried || this.#untimedOffsets.has(write.offset);
        if (write.kind !== 'shuffled' && isTimeUnknown)
          this.#writes.push({ ...write, isTimeUnknown });
        else this.#writes.push(isRetried ? await retried.retimed(this.state, write) : write);
      }
    }
    this.#lateTargets.clear();
    this.#untimedOffsets.clear();
    if (this.#isInDoubt) {
      // No earlier record's time is past this. The timestamp covers a record that counted far behind the watermark.
      const untilMs = Math.max(this.#newestMs + this.#graceMs, timestampMs) + this.#maxAheadMs;
      this.#unknownUntilMs = Math.max(this.#unknownUntilMs, untilMs);
      doubts.extendTo(this.state, untilMs);
    }
    return taken;
  }

  /** Orders an item as the group did, as far as any watermark that the group can have had allows. */
  readonly #resolveOrderTime = (arrival: ItemArrival): number | undefined => {
    const { outlet, offset, timeMs, watermarkMs } = arrival;
    const isLateAt = (atMs: number): boolean =>
      resolveOrderTime({ ...arrival, watermarkMs: atMs }) === undefined;
    const lastWatermarkMs = this.state.committed?.pendingWatermarkMs ?? this.#committedMs;
    if (this.#lateTargets.get(offset)?.includes(outlet.topic) && isLateAt(lastWatermarkMs)) {
      if (!isLateAt(watermarkMs) && offset !== this.#lastLateByClockOffset) {
        this.#lastLateByClockOffset = offset;
        this.counts.setAsideByClock += 1;
      }
      return undefined;
    }
    // The group counted nothing this far ahead, so retention has deleted this record's dead letter.
    const isAhead = timeMs > (this.state.committed?.newestMs ?? Infinity) + this.#maxAheadMs;
    if (isAhead && offset < this.evidence.doubts.firstSureOffset(this.state)) return undefined;
    const leastWatermarkMs = watermarkMs - this.#maxAheadMs;
    if (timeMs < leastWatermarkMs && isLateAt(leastWatermarkMs)) return undefined;
    if (timeMs < Math.max(watermarkMs, this.#unknownUntilMs) || this.#isInDoubt) {
      this.#untimedOffsets.add(offset);
    }
    return Math.max(this.evidence.orderTimes.getOrderTimeMs(this.state, arrival), leastWatermarkMs);
  };

  /** For a record that has a letter. It returns false if that letter cannot be right. */
  async #keepAside(record: InputRecord, cause: Cause): Promise<boolean> {
    const [reader, retry] = [this.#reader, retryOf(record)];
    const reading = await (retry ? reader.readRetried(record, retry) : reader.read(record));
    if (reading.ok && cause === 'late') {
      if (reading.timeMs >= this.#committedMs) return false;
      await this.#read();
      if (reading.timeMs >= this.#newestMs - this.#graceMs) this.counts.setAsideByClock += 1;
    } else if (reading.ok && cause === 'ahead') {
      if (reading.timeMs <= record.timeMs + MAX_AHEAD_MS) this.counts.setAsideByClock += 1;
    } else if (reading.ok) {
      if (this.#passesSteps(reading.item, record)) this.counts.goodByNow += 1;
      // A record that a step rejected has moved the group's watermark, and does not move the replay's.
      const watermarkMs = Math.min(reading.timeMs, record.timeMs) - this.#graceMs;
      this.#unknownUntilMs = Math.max(this.#unknownUntilMs, watermarkMs);
    }
    const { key, value, timeMs, offset } = record;
    const topic = this.evidence.snapshot.plan.dlqTopic;
    this.#writes.push({ kind: 'letter', topic, key, value, timeMs, offset });
    return true;
  }

  #passesSteps(item: unknown, { key }: InputRecord): boolean {
    try {
      this.#reader.steps.run(item, key);
      return true;
    } catch {
      return false;
    }
  }

  /**
   * The last watermark is the group's own, so time that ran on in silence closes the same windows.
   * The newest time is the group's too, because it decides which timers fire in a bounded run.
   */
  #endTurn(untilMs: number): SourceWrite[] {
    const { stage, partition, committed } = this.state;
    const timeMs = (this.watermarkMs = Math.max(0, Math.min(untilMs, this.#committedMs)));
    const sender = { stage: stage.index, partition, partitions: this.#siblings.length };
    const value = watermarkText({ ...sender, timeMs, newestMs: committed?.newestMs });
    for (const topic of new Set(shufflesOf(stage).map((shuffle) => shuffle.topic))) {
      this.#writes.push({ kind: 'watermark', topic, key: null, value, timeMs, offset: 0 });
    }
    return this.#writes.splice(0);
  }
}
