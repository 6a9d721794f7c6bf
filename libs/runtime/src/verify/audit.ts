import {
  FUTURE_TIME_REASONS,
  MAX_AHEAD_MS,
  RecordReader,
  Repeats,
  retryOf,
  type RecordItems,
  StatelessSteps,
  SUM_UNSAFE,
  type Bounds,
  type InputRecord,
  type OffsetRange,
  type Plan,
  type Stage,
} from '@wiki-edits/stream';
import type { TracedResult } from '../formats/output-records.js';

type WindowSpan = Bounds & OffsetRange;

export interface PublishedLetter {
  readonly offset: number;
  readonly reason: string;
  /** Whether it carries this record's key and value. */
  holds(record: InputRecord): boolean;
}

export interface Finding {
  /** `unchecked` is no fault: retention has deleted what it would take to tell. */
  readonly kind: 'missing' | 'repeated' | 'wrong' | 'unchecked';
  readonly span: WindowSpan | { readonly firstOffset: number };
  readonly what: string;
}

export interface AuditScope {
  readonly idMemory: number;
  /** The first offset that is still in the log. */
  readonly startOffset: number;
  /** Whether retention may have deleted the output with this key that starts at this offset. */
  mayHaveExpired(kind: 'result' | 'letter', key: string | Buffer | null, offset: number): boolean;
}

interface Total {
  readonly sum: number;
  readonly count: number;
}

interface Recount {
  span: WindowSpan;
  /** Empty for records that lie in no result's offsets. */
  readonly published: Map<string, TracedResult>;
  readonly totals: Map<string, Total>;
}

/**
 * Checks one partition's results and dead letters against its records. It takes all three in order
 * of offset, each record last, and holds one window at a time. The job must sum in windows, by the
 * record's key.
 *
 * The results say which offsets each window took, because that can depend on when records arrived.
 * All else is computed afresh, without the windowing code that is being checked.
 */
export class PartitionAudit {
  readonly #ids: Repeats;
  readonly #group: string;
  readonly #reader: RecordReader;
  readonly #afterSum: StatelessSteps;
  readonly #windowMs: number;
  #window: Recount | undefined;
  #previous: WindowSpan | undefined;
  #letter: PublishedLetter | undefined;
  #lastOffset = -1;
  /** The latest timestamp that has counted in its own window. */
  #maxTimestampMs = 0;
  #hasSettled = false;

  constructor(
    plan: Plan,
    private readonly scope: AuditScope,
    private readonly report: (finding: Finding) => void,
  ) {
    const [stage] = plan.stages as [Stage];
    this.#ids = new Repeats(scope.idMemory);
    this.#group = plan.group;
    this.#reader = new RecordReader(plan, stage, 0);
    this.#afterSum = new StatelessSteps(stage.stateful?.next ?? [], plan);
    this.#windowMs = stage.stateful?.node.step.windowMs ?? NaN;
  }

  result(result: TracedResult): void {
    const find = (kind: Finding['kind'], what = result.text): void => {
      this.report({ kind, span: result, what });
    };
    if (result.firstOffset > Math.max(this.#lastOffset, this.#window?.span.lastOffset ?? -1)) {
      this.#settle();
      this.#window = { span: result, published: new Map(), totals: new Map() };
    }
    const window = this.#window;
    if (!window || !sameSpan(window.span, result) || window.published.has(result.key)) {
      find('repeated');
      return;
    }
    window.published.set(result.key, result);
    // A bounded run closes its last windows long before their end, and stamps them with the present.
    const isClosedBeforeTime =
      result.timeMs >= result.startMs && result.timeMs < result.endMs - MAX_AHEAD_MS;
    if (result.timeMs !== result.endMs - 1 && !isClosedBeforeTime) {
      find('wrong', `${result.text} is not stamped with the end of its window`);
    }
  }

  letter(letter: PublishedLetter): void {
    if (letter.offset < this.scope.startOffset) return;
    if (letter.offset <= Math.max(this.#lastOffset, this.#letter?.offset ?? -1)) {
      this.#findAt(letter.offset, 'repeated', `a dead letter (${letter.reason})`);
      return;
    }
    this.#dropLetter();
    this.#letter = letter;
  }

  record(record: InputRecord): void {
    const { offset, timeMs } = record;
    this.#lastOffset = offset;
    if (this.#letter?.offset !== offset) this.#dropLetter();
    const letter = this.#letter;
    this.#letter = undefined;
    if (letter && !letter.holds(record)) {
      this.#findAt(offset, 'wrong', 'a dead letter differs from its record');
    }

    const retry = retryOf(record);
    if (retry && retry.group !== this.#group) {
      if (letter) this.#findAt(offset, 'wrong', "a dead letter of another group's retry");
      return;
    }

    // The job that is audited has a decoder that never waits.
    const reading = this.#reader.itemsOf(record) as RecordItems;
    if (!reading.ok) {
      if (letter) return;
      const kind = this.scope.mayHaveExpired('letter', record.key, offset)
        ? 'unchecked'
        : 'missing';
      this.#findAt(offset, kind, `a dead letter (${reading.reason})`);
      return;
    }
    if (letter && [...FUTURE_TIME_REASONS, SUM_UNSAFE].includes(letter.reason)) return;
    if (letter) this.#findAt(offset, 'wrong', `a dead letter of a good record (${letter.reason})`);

    const { id, items } = reading;
    const isRepeat = this.#ids.distanceTo(id, offset, retry) !== undefined;
    this.#ids.remember(id, offset, retry);
    if (isRepeat) return;

    const { totals, span } = this.#windowOf(record);
    for (const { key: given, value } of items) {
      const key = String(given);
      const { sum, count } = totals.get(key) ?? { sum: 0, count: 0 };
      totals.set(key, { sum: sum + Number(value), count: count + 1 });
    }
    // A retried record counts at its partition's time, whatever its own stamp.
    if (retry) return;
    // So does one that is over a window ahead of those before it, if it was as far ahead of the clock.
    if (timeMs < span.endMs) this.#maxTimestampMs = Math.max(this.#maxTimestampMs, timeMs);
    else if (timeMs <= this.#maxTimestampMs + this.#windowMs)
      this.#findAt(offset, 'wrong', 'counted in a window before its own');
    // A late record opens the window that follows the last one, and no other.
    const followsOn =
      span.startMs <= (this.#previous?.endMs ?? Infinity) && !this.#isFirstEver(span);
    if (offset === span.firstOffset && timeMs < span.startMs && !followsOn) {
      this.#findAt(offset, 'wrong', 'counted in a window after its own');
    }
  }

  /** The first record that a job reads cannot be late. If it seems so, the topic was made anew. */
  #isFirstEver({ firstOffset }: WindowSpan): boolean {
    if (this.#hasSettled || this.scope.startOffset > 0) return false;
    return !this.scope.mayHaveExpired('result', null, firstOffset);
  }

  /** The records before `untilOffset` have all been given. */
  finish(untilOffset: number): void {
    this.#dropLetter();
    if ((this.#window?.span.lastOffset ?? Infinity) < untilOffset) this.#settle();
  }

  #windowOf({ offset, timeMs }: InputRecord): Recount {
    const window = this.#window;
    if (window && offset <= window.span.lastOffset) return window;
    if (window?.published.size === 0 && timeMs < window.span.endMs) {
      window.span = { ...window.span, lastOffset: offset };
      return window;
    }
    this.#settle();
    const windowMs = this.#windowMs;
    const startMs = timeMs - (timeMs % windowMs);
    const endMs = startMs + windowMs;
    const span = { startMs, endMs, firstOffset: offset, lastOffset: offset };
    return (this.#window = { span, published: new Map(), totals: new Map() });
  }

  #settle(): void {
    if (!this.#window) return;
    const { span, published, totals } = this.#window;
    const overlaps = published.size > 0 && span.startMs < (this.#previous?.endMs ?? -Infinity);
    if (overlaps) this.report({ kind: 'repeated', span, what: 'a window that was already closed' });
    this.#previous = published.size > 0 ? span : undefined;
    this.#window = undefined;
    this.#hasSettled = true;

    for (const key of new Set([...totals.keys(), ...published.keys()])) {
      const fault = this.#compare(span, key, totals.get(key), published.get(key));
      if (!fault) continue;
      const shortBy = (totals.get(key)?.count ?? 0) - (published.get(key)?.count ?? 0);
      const excused =
        this.#lacksInput(span, shortBy) ||
        (fault.kind === 'missing' && this.scope.mayHaveExpired('result', key, span.firstOffset));
      this.report({ kind: excused ? 'unchecked' : fault.kind, span, what: fault.what });
    }
  }

  #compare(
    span: WindowSpan,
    key: string,
    total?: Total,
    result?: TracedResult,
  ): Omit<Finding, 'span'> | undefined {
    const texts = total && this.#afterSum.run(total.sum, key, span).map(({ value }) => value);
    const right = total && `${texts?.join() ?? ''} of ${total.count} records`;
    const found = result && `${result.text} of ${result.count} records`;
    if (found === right) return undefined;
    if (found === undefined) return { kind: 'missing', what: right ?? '' };
    return { kind: 'wrong', what: `${found} should ${right ? `be ${right}` : 'not be there'}` };
  }

  #lacksInput(span: WindowSpan, shortBy: number): boolean {
    const { startOffset, idMemory } = this.scope;
    const inputDeleted = span.firstOffset < startOffset;
    const firstCopyDeleted =
      startOffset > 0 && span.firstOffset < startOffset + idMemory && shortBy > 0;
    return inputDeleted || firstCopyDeleted;
  }

  #dropLetter(): void {
    if (this.#letter) this.#findAt(this.#letter.offset, 'wrong', 'a dead letter of no record');
    this.#letter = undefined;
  }

  #findAt(offset: number, kind: Finding['kind'], what: string): void {
    this.report({ kind, span: { firstOffset: offset }, what });
  }
}

function sameSpan(a: WindowSpan, b: WindowSpan): boolean {
  return (
    a.startMs === b.startMs &&
    a.endMs === b.endMs &&
    a.firstOffset === b.firstOffset &&
    a.lastOffset === b.lastOffset
  );
}
