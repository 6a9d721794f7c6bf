// The types of a job's calls. chain.ts has the objects.
import type { Bounds } from '../operators/operator.js';
import type { ProcessContext } from '../operators/process-call.js';
import type { Duration } from './duration.js';
import type { Encoder } from './encoder.js';
import type { Job } from './graph.js';
import type { Table } from './table.js';

/** A source with a `grace` is on event time, and any other on ingestion time. */
export type TimePolicy = 'event time' | 'ingestion time';

declare const TIME_POLICY: unique symbol;

/** `P` has the policies of all sources that feed a step. It exists only so that a join can require event time. */
interface WithTimePolicy<P extends TimePolicy> {
  readonly [TIME_POLICY]?: P;
}

/** The items of a topic, as its decoder reads them. */
export interface Source<T, P extends TimePolicy = TimePolicy> extends Stream<T, P> {
  /** Drops an item whose id came shortly before in its partition. One with no id always passes. */
  distinct(idOf: (item: T) => string | undefined): Stream<T, P>;
}

export interface Stream<T, P extends TimePolicy = TimePolicy> extends WithTimePolicy<P> {
  map<U>(change: (item: T) => U): Stream<U, P>;
  flatMap<U>(expand: (item: T) => Iterable<U> & object): Stream<U, P>;
  filter<U extends T>(keep: (item: T) => item is U): Stream<U, P>;
  filter(keep: (item: T) => boolean): Stream<T, P>;
  /** A `map` that may wait, as for a database or an HTTP service. Results keep their items' order. */
  mapAsync<U>(change: AsyncChange<T, U>, options?: MapAsyncOptions): Stream<U, P>;
  /** The items of both. */
  merge<U, Q extends TimePolicy>(other: Stream<U, Q>): Stream<T | U, P | Q>;
  /** Pairs each item with the table's present value under its key, if there is one. */
  lookup<V>(table: Table<V>, keyOf: (item: T) => string | number): Stream<[T, V | undefined], P>;
  /** Brings the items of each key together, through a topic of the job's own. */
  keyBy(
    keyOf: (item: T) => string,
    options?: KeyOptions & { readonly ttl?: undefined },
  ): KeyedStream<T, P>;
  /** With a `ttl`, a key's state is dropped that long after its last item. */
  keyBy(
    keyOf: (item: T) => string,
    options: KeyOptions & { readonly ttl?: Duration },
  ): RunningGroups<T, P>;
  /** Windows over all items, under the one key `all`. */
  windowAll(length: Duration, options?: WindowOptions): Groups<T, P>;
  /** Writes each item as a record: text and bytes as they are, and anything else as JSON. */
  sink(topic: string, options?: SinkOptions<T>): Job;
}

/**
 * It may be called again for the same item after a fault. The signal fires at the timeout, and when the
 * result is no longer wanted.
 */
export type AsyncChange<T, U> = (item: T, signal: AbortSignal) => U | PromiseLike<U>;

export interface MapAsyncOptions {
  /** How many calls a member may have under way. By default 10. */
  readonly concurrency?: number;
  /** After this long a call counts as failed. By default 30 seconds. */
  readonly timeout?: Duration;
  /**
   * How often a failed call is repeated before its item is dead-lettered. Without it, the job waits
   * until the call succeeds, and says why.
   */
  readonly retries?: number;
}

export interface KeyOptions {
  /**
   * The source topic is already partitioned by this key, so a tumbling window on ingestion time needs
   * no shuffle. It has no effect on other steps.
   */
  readonly isRecordKey?: boolean;
}

export interface SinkOptions<T> {
  /** By default a result has the key of its aggregate, or else of its record. */
  readonly key?: ((item: T) => string | Uint8Array | null) | Encoder<T>;
  headers?(item: T): Record<string, string | Uint8Array | undefined>;
  readonly encode?: ((item: T) => string | Uint8Array) | Encoder<T>;
}

export interface WindowOptions {
  /** How often a window starts. Its length must be a whole multiple of this, up to 1,000. */
  readonly every?: Duration;
}

/** How near a right item's time must be to its left one's. The bounds are included. */
export type JoinOptions =
  | { readonly within: Duration; readonly before?: undefined; readonly after?: undefined }
  | { readonly before: Duration; readonly after: Duration; readonly within?: undefined };

/** Each returns the key's new state, which must be plain data. Undefined is no state. */
export interface Processor<T, S, U> {
  readonly onItem: (state: S | undefined, item: T, context: ProcessContext<U>) => S | undefined;
  readonly onTimer?: (state: S | undefined, context: ProcessContext<U>) => S | undefined;
}

/** Without a window its aggregates run on, and give a result for every item. */
export interface RunningGroups<T, P extends TimePolicy = TimePolicy> extends Groups<T, P> {
  /** Keeps a state `S` and timers for each key, and gives the items `U` that the functions emit. */
  process<S, U>(processor: Processor<T, S, U>): Stream<U, P>;
}

export interface KeyedStream<T, P extends TimePolicy = TimePolicy> extends RunningGroups<T, P> {
  /** Windows that are aligned to the epoch: tumbling, or hopping with `every`. */
  window(length: Duration, options?: WindowOptions): Groups<T, P>;
  /** An item less than `gap` after the one before joins its session, which ends `gap` after its last. */
  session(gap: Duration): Groups<T, P>;
  /** For each item, the aggregate of its key's items less than `length` before it, itself included. */
  sliding(length: Duration): SlidingGroups<T, P>;
  /**
   * Each pair of one key whose right is that near its left. It has the later one's time. The sources
   * of both sides need a `grace`.
   */
  join<U>(
    this: WithTimePolicy<'event time'>,
    right: KeyedStream<U, 'event time'>,
    options: JoinOptions,
  ): Stream<[T, U], 'event time'>;
  /** Also `[left, undefined]` for a left with no right, at its time plus `after`. */
  leftJoin<U>(
    this: WithTimePolicy<'event time'>,
    right: KeyedStream<U, 'event time'>,
    options: JoinOptions,
  ): Stream<[T, U | undefined], 'event time'>;
}

export interface SlidingGroups<T, P extends TimePolicy = TimePolicy> extends WithTimePolicy<P> {
  count(): Aggregates<number, P>;
  sum(amountOf: (item: T) => number): Aggregates<number, P>;
  min(amountOf: (item: T) => number): Aggregates<number, P>;
  max(amountOf: (item: T) => number): Aggregates<number, P>;
  countDistinct(valueOf: (item: T) => string | number | bigint | boolean): Aggregates<number, P>;
  /** The first `n` items, as `Array.sort(compare)` would order them. */
  top(n: number, compare: (a: T, b: T) => number): Aggregates<T[], P>;
}

/**
 * The items of `top`, `reduce` and `fold` and their states are stored, so they must be plain data:
 * what JSON holds, and Set, Map, Date and bigint. A function may change what it is given.
 */
export interface Groups<T, P extends TimePolicy = TimePolicy> extends SlidingGroups<T, P> {
  /** A key's first item is its first state. */
  reduce(combine: (state: T, item: T) => T): Aggregates<T, P>;
  fold<S>(initial: S, combine: (state: S, item: T) => S): Aggregates<S, P>;
}

/** Keys with their aggregates. After `map` or `flatMap` they are items, at the time `endMs - 1`. */
export interface Aggregates<V, P extends TimePolicy = TimePolicy> {
  map<U>(change: (key: string, value: V, window: Bounds) => U): Stream<U, P>;
  flatMap<U>(expand: (key: string, value: V, window: Bounds) => Iterable<U> & object): Stream<U, P>;
  filter(keep: (key: string, value: V, window: Bounds) => boolean): Aggregates<V, P>;
  /** The same aggregates, which `GET /state/NAME/KEY` can now be asked for. */
  store(name: string, options?: StoreOptions): Aggregates<V, P>;
}

export interface StoreOptions {
  /** How long a closed window is kept. By default an hour or one window, whichever is longer. */
  readonly keep?: Duration;
}
