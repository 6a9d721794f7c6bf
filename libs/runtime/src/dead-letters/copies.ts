import { createHash } from 'node:crypto';
import {
  FUTURE_TIME_REASONS,
  LATE,
  PARTLY_COUNTED_HEADER,
  RecordReader,
  RETRY_HEADERS,
  retryOf,
  SUM_UNSAFE,
  type InputRecord,
  type Plan,
  type Stage,
} from '@wiki-edits/stream';
import type { DeadLetter } from '../formats/dead-letter.js';
import { attemptsOf, originalOf } from '../formats/retry-record.js';
import type { Log } from '../log/log.js';
import { scan, wholePartition, type PartitionRange } from '../log/scan.js';
import { Attempts, type Attempt } from './attempts.js';

/** A fetch brings about this many records in any case. */
const NEARLY = 1_000;

/** A letter that the source must be asked about. */
interface Candidate {
  /** Of its record. */
  readonly offset: number;
  readonly id: string | undefined;
  readonly digest: string;
  /** Which later copies may have counted. The others were dropped as repeats of this record. */
  readonly laterCopies: 'all' | 'those with other bytes' | 'none';
  /** Its record is itself a retry, so its earlier copies were looked for before that was written. */
  readonly isRetry: boolean;
  /** A letter of the first release does not say whether it holds a record or a window's result. */
  isInDoubt: boolean;
  copyOffset?: number;
}

/**
 * Keeps the copies of a record from counting twice, in one partition of a source.
 *
 * A member cannot do that alone. It takes no retry for a repeat of an ordinary record, because it does
 * not know which of those were set aside, and by the time of most retries it has forgotten their ids.
 */
export class Copies {
  readonly #reader: RecordReader;
  /** The offsets of the records that have letters. */
  readonly #setAside = new Set<number>();
  readonly #attempts = new Attempts();
  /** By their letters' places. */
  readonly #candidates = new Map<string, Candidate>();

  constructor(
    private readonly plan: Plan,
    private readonly stage: Stage,
    private readonly partition: number,
    private readonly idMemory: number,
  ) {
    this.#reader = new RecordReader(plan, stage, partition);
  }

  /** Call it with each of the group's letters, and then call `search`. */
  async add(letter: DeadLetter, state: 'retried' | 'selected' | 'other'): Promise<void> {
    const { offset } = letter.source;
    if (this.stage.source?.idOf) this.#setAside.add(offset);
    const id = await this.#idOf(originalOf(letter));
    this.#attempts.add(attemptOf(letter, id), state === 'retried');
    if (state !== 'selected') return;

    const isRetry = attemptsOf(letter) > 0;
    const isInDoubt = !letter.step && !isRetry && this.stage.stateful !== undefined;
    if (id === undefined && !isInDoubt) return;
    const [digest, laterCopies] = [digestOf(letter), this.#laterCopiesOf(letter)];
    this.#candidates.set(placeOf(letter), { offset, id, digest, laterCopies, isRetry, isInDoubt });
  }

  /** Reads the source around the selected letters' records, as far as it still has them. */
  async search(log: Log): Promise<void> {
    if (this.#candidates.size === 0) return;
    const candidates = [...this.#candidates.values()].sort((a, b) => a.offset - b.offset);
    const byOffset = groupedBy(candidates, ({ offset }) => offset);
    const byId = groupedBy(candidates, ({ id }) => id);
    byId.delete(undefined);
    const whole = await wholePartition(log, this.stage.topic, this.partition);
    for (const range of this.#rangesAround(candidates, whole)) {
      for await (const record of scan(log, range)) {
        for (const each of byOffset.get(record.offset) ?? []) {
          each.isInDoubt &&= each.digest !== digestOf(record);
        }
        if (byId.size === 0 || this.#setAside.has(record.offset) || retryOf(record)) continue;
        for (const each of byId.get(await this.#idOf(record)) ?? []) {
          if (this.#countsInPlaceOf(each, record)) each.copyOffset ??= record.offset;
        }
      }
    }
  }

  /** What the search has found against retrying a letter. `despiteCopies` leaves the copies out. */
  obstacleTo(letter: DeadLetter, despiteCopies: boolean): string | undefined {
    const { isInDoubt, copyOffset } = this.#candidates.get(placeOf(letter)) ?? {};
    if (isInDoubt) return 'it names no step, and its source has no such record';
    if (copyOffset === undefined || despiteCopies) return undefined;
    return `its copy at offset ${copyOffset} was not set aside, and may have counted`;
  }

  /** Notes that a letter is retried, unless another letter of its record stands in the way. */
  async claim(letter: DeadLetter): Promise<ReturnType<Attempts['claim']>> {
    return this.#attempts.claim(attemptOf(letter, await this.#idOf(originalOf(letter))));
  }

  async #idOf(record: InputRecord): Promise<string | undefined> {
    if (!this.stage.source?.idOf) return undefined;
    const reading = await this.#reader.read(record);
    return reading.ok ? reading.id : undefined;
  }

  /** `distinct` drops a later copy only if it has noted this record's id. Where that is in doubt, the copy may have counted. */
  #laterCopiesOf({ reason, step, headers }: DeadLetter): Candidate['laterCopies'] {
    if (headers[PARTLY_COUNTED_HEADER]) return 'none';
    if ([LATE, ...FUTURE_TIME_REASONS, SUM_UNSAFE].includes(reason)) return 'all';
    if (step && !['source', 'distinct'].includes(step.operator)) {
      // A record's id is noted before its calls are made.
      if (step.operator === 'mapAsync' || isBehindCall(this.plan, step.index)) return 'none';
      // The same bytes can fail once and pass later, where a step depends on a table or on state. On
      // event time the checkpoint lists the record as refused, so no later owner notes its id.
      const isStateful = step.index === this.stage.stateful?.step;
      if (this.stage.source?.eventTime || this.plan.tables.length > 0 || isStateful) return 'all';
    }
    // The same bytes pass only after the job was mended. The mended job has then read this record
    // again at its takeover, and noted the id.
    return 'those with other bytes';
  }

  /** `copy` has the candidate's id, and no letter. */
  #countsInPlaceOf(
    { offset, digest, laterCopies, isRetry }: Candidate,
    copy: InputRecord,
  ): boolean {
    if (Math.abs(copy.offset - offset) > this.idMemory) return false;
    if (copy.offset < offset) return !isRetry;
    return laterCopies === 'all' || (laterCopies !== 'none' && digest !== digestOf(copy));
  }

  /** `candidates` are in order of offset. Ranges that nearly meet are read as one. */
  #rangesAround(candidates: readonly Candidate[], whole: PartitionRange): PartitionRange[] {
    const reach = this.stage.source?.idOf ? this.idMemory : 0;
    const ranges: PartitionRange[] = [];
    for (const { offset } of candidates) {
      const startOffset = Math.max(offset - reach, whole.startOffset);
      const endOffset = Math.min(offset + reach + 1, whole.endOffset);
      const last = ranges.at(-1);
      if (last && startOffset <= last.endOffset + NEARLY) {
        ranges[ranges.length - 1] = { ...last, endOffset };
      } else if (startOffset < endOffset) {
        ranges.push({ ...whole, startOffset, endOffset });
      }
    }
    return ranges;
  }
}

/** Whether every way to this step leads through a `mapAsync`, which may be the step itself. */
function isBehindCall(plan: Plan, index: number): boolean {
  const { kind, inputs = [] } = plan.steps[index] ?? {};
  return (
    kind === 'call' || (inputs.length > 0 && inputs.every((input) => isBehindCall(plan, input)))
  );
}

function attemptOf(letter: DeadLetter, id: string | undefined): Attempt {
  const { offset, timeMs } = letter.source;
  const record = id === undefined ? `at ${offset} ${timeMs}` : `id ${hashOf(id)}`;
  const target = letter.headers[RETRY_HEADERS.target]?.toString();
  return { record, target, digest: digestOf(letter), attempts: attemptsOf(letter) };
}

function placeOf({ place }: DeadLetter): string {
  return `${place.topic}:${place.partition}:${place.offset}`;
}

function digestOf({ value }: Pick<InputRecord, 'value'>): string {
  return value === null ? '' : hashOf(value);
}

function hashOf(bytes: string | Buffer): string {
  return createHash('sha256').update(bytes).digest().toString('latin1', 0, 16);
}

function groupedBy<K, T>(items: readonly T[], keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item)) ?? [];
    groups.set(keyOf(item), group);
    group.push(item);
  }
  return groups;
}
