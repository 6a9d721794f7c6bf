// A job file's operators come from its own copy of the package, and are run by the command's copy.
// So a change to these interfaces needs a new JOB_FORMAT.
import type { StateFormat, Store } from '../state/store.js';
import type { StoreChoices } from '../state/stores.js';

/** What an aggregate needs of an item, as it crosses a shuffle: a number, or JSON. */
export type Stored = number | string;

export interface Bounds {
  readonly startMs: number;
  /** Exclusive. */
  readonly endMs: number;
}

export interface WindowResult extends Bounds {
  readonly value: unknown;
}

export interface KeyedItem {
  readonly key: string;
  readonly value: Stored;
  readonly timeMs: number;
  /** How many items it stands for. It is over 1 if they were combined before the shuffle. */
  readonly count: number;
  /** If they were combined: how long after `timeMs` the last of them is. */
  readonly spanMs?: number;
  /** If it was behind the watermark: how long before `timeMs`, at which it is ordered, its own time is. */
  readonly delayMs?: number;
}

/** A step with state, for the keys of one partition. Items come in order of time, unless it `ignoresTime`. */
export interface Operator {
  /** Sets timers for the states that the changelog had. It may be paused after each value that it yields. */
  restore(): Iterable<unknown>;
  /** If it throws, all that it has set in its stores is undone. */
  take(item: KeyedItem): void;
  /** The time of its next timer, or infinity. A timer fires after the items of its millisecond. */
  readonly dueMs: number;
  /** The time of its next timer that may give a result, if some of its timers only expire states. */
  readonly resultDueMs?: number;
  /** No timer that may give a result is later than this. */
  readonly lastDueMs?: number;
  /** Only for tumbling windows: the latest that was opened. A new owner sets it, because the length may have changed. */
  lastWindow?: Bounds;
  /** Does one key's share of the work that is due. */
  fire(): void;
  /** Only for a running aggregate: a key's result as of the last commit. */
  committedResultOf?(key: string): WindowResult | undefined;
}

/** Dead-letters a key and a text, or throws if the job's exception policy says that `error` stops the task. */
export type SetAside = (key: string, text: string, error: unknown) => void;

export interface OperatorContext {
  /** An empty store. It has the changelog's states by the time that `restore` is called. */
  openStore<V>(format: StateFormat<V>, choices?: StoreChoices): Store<V>;
  /** A `store` step follows. */
  readonly isQueried: boolean;
  /** In a run that ends: whether the input has no record after this time. */
  isAfterInput(timeMs: number): boolean;
  /** Passes a window's result on. An error in that goes to `setAside`. */
  emitWindow(key: string, bounds: Bounds, count: number, result: () => unknown): void;
  /** Passes on a result of the item that is being taken. It throws if a later step does. */
  emit(key: string, value: unknown): void;
  /** Passes items on at the present time: all of them or, if a later step throws, none. */
  emitItems(key: string, items: readonly unknown[]): void;
  readonly setAside: SetAside;
  /** Sorts a closing window's keys. On ingestion time they stay in the order in which they came. */
  inFiringOrder(keys: string[]): string[];
}

/** The states of a run of consecutive items or panes, which grows at one end and shrinks at the other. */
export interface StateQueue<S> {
  push(state: S): void;
  /** Drops the oldest state. */
  shift(): void;
  /** The result of all its states together. It must have one. */
  result(): unknown;
}

/** What is computed of a key's items: `sum`, `top`, `fold` and the others. */
export interface Aggregate<S = unknown> extends StateFormat<S> {
  readonly name: string;
  /** Its name, with all else that a stored state depends on. */
  readonly shape: string;
  /** Its values are numbers, and a result of some of them can stand in for those. */
  readonly isNumeric?: boolean;
  /** Makes one value of two. */
  readonly combineValues?: (a: number, b: number) => number;
  /** `combineValues` rounds, so its result depends on how a key's values are grouped. */
  readonly isRounded?: boolean;
  /** It runs before the shuffle. */
  valueOf(item: unknown): Stored;
  /** Returns a new state, and leaves the old one usable. It throws if the value cannot be added. */
  add(state: S | undefined, item: KeyedItem, setAside: SetAside): S;
  /** A copy, which the steps that follow may change. */
  result(state: S): unknown;
  /** Only an aggregate whose states can be merged has this. */
  readonly queue?: () => StateQueue<S>;
}

/** An operator, before it is started on any partition. */
export interface StatefulStep {
  /** A step without one takes whole items, and gives items. */
  readonly aggregate?: Aggregate;
  /** The length of its windows, a session's gap, or a join's two bounds together. */
  readonly lengthMs?: number;
  /** Its kind and its lengths, on which a stored state depends. */
  readonly shape: string;
  /** A key's items in one pane of this length, aligned to the epoch, always go into the same results. */
  readonly paneMs?: number;
  /** Set for a tumbling window. */
  readonly windowMs?: number;
  /** It has no windows and no timers. */
  readonly ignoresTime?: boolean;
  /**
   * The watermark from which an item of this time is late. A step without it relies on order, so an
   * item that is behind the watermark at all is late.
   */
  readonly getDeadlineMs?: (timeMs: number) => number;
  start(context: OperatorContext): Operator;
}
