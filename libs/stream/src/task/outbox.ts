import { TaskStoppedError } from '../exceptions.js';
import type { Emitted } from '../operators/stateless.js';
import type { Combining, Plan } from '../plan/stage.js';
import type { Fault } from '../reasons.js';
import { trackAllocation } from '../state/heap-limit.js';
import { orderWithin, type Order } from '../time/order.js';
import { Combiner } from './combiner.js';
import { bytesIn, type InputRecord, type ResultWindow, type Write } from './records.js';
import { PARTLY_COUNTED_HEADER, RETRY_HEADERS } from './retries.js';
import { itemText, orderedText } from './shuffle-records.js';
import { Tally } from './tally.js';

const BYTES_PER_RECORD = 1_000;

/** What it costs to hold and send a record of this size, in small records. */
export function weightOf(bytes: number): number {
  return 1 + Math.floor(bytes / BYTES_PER_RECORD);
}

/** The record or the window that some items came of. */
export interface Cause {
  readonly offset: number;
  readonly timeMs: number;
  /** Undefined on a forward edge, whose items go to sinks alone. */
  readonly order?: Order;
  /** How many items it has given before these. They are numbered on from there, so no two have one order. */
  readonly earlierItems?: number;
  readonly window?: ResultWindow;
  readonly count?: number;
  /** If the items came straight from a source: the record that is set aside should a call fail. */
  readonly record?: InputRecord;
  /** Its items are not combined with others, because `verify` looks in the shuffle for their time. */
  readonly isRetried?: boolean;
  /** If it was behind the watermark: how long before `timeMs` its own time is. */
  readonly delayMs?: number;
}

/** The items of one cause, some of which have come only as far as a `mapAsync`. */
export interface Deferred extends Pick<Cause, 'record'> {
  readonly items: readonly Emitted[];
  /** Writes all of them, once the calls have ended. */
  readonly send: (items: readonly Emitted[], into: Outbox) => void;
}

export function hasCalls(items: readonly Emitted[]): boolean {
  for (const { call } of items) if (call) return true;
  return false;
}

/** The task turns it into a `StepException`, which also names its topic and partition. */
export class UnhandledException extends TaskStoppedError {
  constructor(
    readonly fault: Fault,
    readonly offset: number,
    readonly key: Write['key'],
  ) {
    super(fault.reason);
  }
}

/** Gathers what a run of offsets gives: the records to write, and the counts. */
export class Outbox {
  writes: Write[] = [];
  tally = new Tally();
  /** The offsets of the records that were set aside although they are well-formed. */
  refused: number[] = [];
  weight = 0;
  /** It has results or dead letters, which readers outside the job wait for. */
  hasPublicWrites = false;
  /** Something has happened that calls for a commit, even with nothing to write. */
  hasNews = false;
  /** Those whose calls have yet to be started, with their placeholders. */
  deferred: (readonly [Write, Deferred])[] = [];
  /** By their shuffles. */
  combiners: Map<string, Combiner> | undefined;

  constructor(private readonly plan: Pick<Plan, 'dlqTopic' | 'onException'>) {}

  add(write: Write, bytes = bytesIn(write)): void {
    this.writes.push(write);
    this.weight += weightOf(bytes);
    this.hasNews = true;
  }

  /** Writes items to their sinks and shuffles. */
  send(items: readonly Emitted[], cause: Cause): void {
    const { offset, timeMs, order, earlierItems = 0, window, count, delayMs } = cause;
    if (hasCalls(items)) {
      this.defer(items, cause, (results, resultOrder, into) => {
        into.send(results, { ...cause, order: resultOrder, earlierItems: 0 });
      });
      return;
    }
    for (let at = 0; at < items.length; at++) {
      const { to, key, value, headers } = items[at] as Emitted;
      const { topic } = to;
      if (to.kind === 'sink' && typeof value !== 'number') {
        this.add({ kind: 'result', topic, key, value, timeMs, offset, window, count, headers });
        this.hasPublicWrites = true;
        continue;
      }
      const own = orderWithin(order as Order, earlierItems + at);
      if (delayMs) {
        const text = orderedText({ timeMs, count: 1, delayMs, order: own, value: String(value) });
        this.add({ kind: 'shuffled', topic, key, value: text, timeMs, offset });
        continue;
      }
      // Whether an infinite amount is set aside depends on the items before it.
      if (to.combining && Math.abs(value as number) <= to.combining.maxAmount && !cause.isRetried) {
        const combiner = this.#combinerOf(topic, to.combining);
        const first = combiner.add(key as string, value as number, timeMs, own, offset);
        if (first) this.add(first, key?.length ?? 0);
      } else {
        const text = itemText(timeMs, own, String(value));
        this.add({ kind: 'shuffled', topic, key, value: text, timeMs, offset });
      }
    }
  }

  /** Leaves a placeholder for items of which some wait for a call. `send` gets their results. */
  defer(
    items: readonly Emitted[],
    { offset, timeMs, record, order, earlierItems = 0 }: Cause,
    send: (items: readonly Emitted[], order: Order | undefined, into: Outbox) => void,
  ): void {
    // The calls may give any number of items. So where these would have had the orders […, 4] and
    // […, 5], the results get […, 4, 0], […, 4, 1] and so on.
    const resultOrder = order && orderWithin(order, earlierItems);
    const sendResults: Deferred['send'] = (results, into) => {
      send(results, resultOrder, into);
    };
    const write: Write = { kind: 'deferred', topic: '', key: null, value: null, timeMs, offset };
    this.add(write);
    this.deferred.push([write, { items, record, send: sendResults }]);
    this.hasPublicWrites ||= items.some(({ to }) => to.kind === 'sink');
  }

  drainWrites(): Write[] {
    this.weight = 0;
    return this.writes.splice(0);
  }

  takeDeferred(): Outbox['deferred'] {
    return this.deferred.length > 0 ? this.deferred.splice(0) : this.deferred;
  }

  /** Sets aside an item, a result or a state. */
  addLetter(
    { offset, timeMs, key, value }: Pick<Write, 'offset' | 'timeMs' | 'key' | 'value'>,
    fault: Fault,
  ): void {
    this.#applyExceptionPolicy(fault, offset, key);
    const { reason, step } = fault;
    const [topic, kept] = [this.plan.dlqTopic, { key: copyOf(key), value: copyOf(value) }];
    this.#setAside({ kind: 'letter', topic, ...kept, timeMs, offset, reason, step });
  }

  /** Sets a source's record aside. It keeps its headers, so that it can be read as it came. */
  addRecord(
    { offset, timeMs, key, value, headers = {} }: InputRecord,
    fault: Fault,
    lateTopic?: string,
    extraHeaders?: Readonly<Record<string, string>>,
  ): void {
    this.#applyExceptionPolicy(fault, offset, key);
    const { reason, step } = fault;
    // Whoever reads the letters must not pass this one over as another group's retry. And a retry's
    // other headers are kept only on a retry, so that a producer's own are not taken for them.
    const { group } = RETRY_HEADERS;
    const leftOut: readonly string[] = headers[group] ? [group] : Object.values(RETRY_HEADERS);
    const copies = Object.entries(headers)
      .filter(([name]) => !leftOut.includes(name) && name !== PARTLY_COUNTED_HEADER)
      .map(([name, bytes]) => [name, copyOf(bytes)] as const);
    this.#setAside({
      ...{
        kind: lateTopic === undefined ? 'letter' : 'late',
        topic: lateTopic ?? this.plan.dlqTopic,
      },
      ...{ key: copyOf(key), value: copyOf(value) },
      headers: { ...Object.fromEntries(copies), ...extraHeaders },
      ...{ timeMs, offset, reason, step, isRecord: true },
    });
    const bytes = copies.reduce((sum, [name, each]) => sum + name.length + (each?.length ?? 0), 0);
    this.weight += weightOf(bytes) - 1;
  }

  addAll(other: Outbox): void {
    for (const write of other.writes) this.writes.push(write);
    for (const offset of other.refused) this.refused.push(offset);
    for (const each of other.deferred) this.deferred.push(each);
    this.tally.addAll(other.tally);
    this.weight += other.weight;
    this.hasPublicWrites ||= other.hasPublicWrites;
    this.hasNews = true;
  }

  /** Returns all that it has gathered, and starts afresh. */
  empty(): Outbox {
    const full = Object.assign(new Outbox(this.plan), this);
    Object.assign(this, new Outbox(this.plan));
    return full;
  }

  #combinerOf(topic: string, combining: Combining): Combiner {
    this.combiners ??= new Map();
    let combiner = this.combiners.get(topic);
    if (!combiner) {
      combiner = new Combiner(topic, combining);
      this.combiners.set(topic, combiner);
    }
    return combiner;
  }

  /** Every dead letter passes here, so under the policy `stop` no exception can become one. */
  #applyExceptionPolicy(fault: Fault, offset: number, key: Write['key']): void {
    if (!fault.exception || this.plan.onException === 'dead-letter') return;
    throw new UnhandledException(fault, offset, key);
  }

  #setAside(write: Write): void {
    trackAllocation(0);
    this.add(write);
    this.hasPublicWrites = true;
  }
}

/** A record's own buffers would keep its whole fetch in memory. */
function copyOf(bytes: string | Buffer | null): Buffer | null {
  return bytes === null ? null : Buffer.from(bytes);
}
