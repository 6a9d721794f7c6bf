import { withNumbers } from '../state/state-format.js';
import type { StateFormat, Store } from '../state/store.js';
import { Timers } from '../state/timers.js';
import { endOfWindow } from '../time/windows.js';
import type { Aggregate, KeyedItem, Operator, OperatorContext, StateQueue } from './operator.js';

export type MergeableAggregate = Aggregate & Required<Pick<Aggregate, 'queue'>>;

type Pane = Readonly<{ count: number; state: unknown }>;

/** A key's finished panes that its next window holds. */
interface Finished {
  readonly queue: StateQueue<unknown>;
  count: number;
}

/**
 * Hopping windows of an aggregate whose states can be merged. An item goes into one pane, which is
 * `everyMs` long, and a window's result is merged from its panes.
 *
 * The store has each pane under its end. Under the window 0 it has the end of each key's next window.
 */
export class PanedWindows implements Operator {
  readonly #store: Store<Pane | number>;
  readonly #timers = new Timers();
  /** It is filled from the store when a key's window closes. */
  readonly #finished = new Map<string, Finished>();

  constructor(
    private readonly context: OperatorContext,
    private readonly aggregate: MergeableAggregate,
    private readonly lengthMs: number,
    private readonly everyMs: number,
  ) {
    this.#store = context.openStore(orNumber(withNumbers(['count'], aggregate)));
  }

  *restore(): Generator<void> {
    for (const key of this.#store.keysIn()) {
      this.#timers.set(key, Number(this.#store.get(key)) - 1);
      yield;
    }
  }

  get dueMs(): number {
    return this.#timers.nextMs;
  }

  get lastDueMs(): number {
    return Math.max(0, ...this.#store.windows()) + this.lengthMs - this.everyMs - 1;
  }

  take(item: KeyedItem): void {
    const { key } = item;
    const endMs = endOfWindow(item.timeMs, this.everyMs);
    const before = this.#paneOf(key, endMs);
    const state = this.aggregate.add(before?.state, item, this.context.setAside);
    this.#store.set(key, { count: (before?.count ?? 0) + item.count, state }, endMs);
    if (this.#store.get(key) === undefined) this.#closeNextAt(key, endMs);
  }

  fire(): void {
    const { key, timeMs } = this.#timers.pop();
    const endMs = timeMs + 1;
    const startMs = endMs - this.lengthMs;
    const finished = this.#finishedBy(key, endMs);
    this.context.emitWindow(key, { startMs, endMs }, finished.count, () => finished.queue.result());

    const oldest = this.#paneOf(key, startMs + this.everyMs);
    if (oldest) {
      finished.queue.shift();
      finished.count -= oldest.count;
      this.#store.delete(key, startMs + this.everyMs);
    }
    if (finished.count > 0) {
      this.#closeNextAt(key, endMs + this.everyMs);
    } else {
      this.#finished.delete(key);
      this.#store.delete(key);
    }
  }

  #finishedBy(key: string, endMs: number): Finished {
    const known = this.#finished.get(key);
    const finished = known ?? { queue: this.aggregate.queue(), count: 0 };
    this.#finished.set(key, finished);
    const firstEndMs = known ? endMs : endMs - this.lengthMs + this.everyMs;
    for (let paneEndMs = firstEndMs; paneEndMs <= endMs; paneEndMs += this.everyMs) {
      const pane = this.#paneOf(key, paneEndMs);
      if (!pane) continue;
      finished.queue.push(pane.state);
      finished.count += pane.count;
    }
    return finished;
  }

  #closeNextAt(key: string, endMs: number): void {
    this.#store.set(key, endMs);
    this.#timers.set(key, endMs - 1);
  }

  #paneOf(key: string, endMs: number): Pane | undefined {
    const pane = this.#store.get(key, endMs);
    return typeof pane === 'number' ? undefined : pane;
  }
}

function orNumber(format: StateFormat<Pane>): StateFormat<Pane | number> {
  return {
    toText: (value) => (typeof value === 'number' ? String(value) : format.toText(value)),
    fromText: (text) => (text.startsWith('[') ? format.fromText(text) : Number(text)),
    sizeOf: (value) => (typeof value === 'number' ? 0 : format.sizeOf(value)),
  };
}
