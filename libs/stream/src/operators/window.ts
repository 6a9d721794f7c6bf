import { Heap } from '../state/heap.js';
import type { Store } from '../state/store.js';
import { endOfWindow } from '../time/windows.js';
import type {
  Aggregate,
  Bounds,
  KeyedItem,
  Operator,
  OperatorContext,
  StatefulStep,
} from './operator.js';
import { PanedWindows } from './paned-windows.js';

/** Windows that are aligned to the epoch: tumbling, or hopping if they start more often than they last. */
export function window(aggregate: Aggregate, lengthMs: number, everyMs = lengthMs): StatefulStep {
  const isTumbling = everyMs === lengthMs;
  const { queue } = aggregate;
  return {
    aggregate,
    lengthMs,
    shape: isTumbling ? `${lengthMs} ms window` : `${lengthMs} ms window every ${everyMs} ms`,
    paneMs: everyMs,
    windowMs: isTumbling ? lengthMs : undefined,
    getDeadlineMs: (timeMs) => endOfWindow(timeMs, everyMs),
    start: (context) =>
      queue && !isTumbling
        ? new PanedWindows(context, { ...aggregate, queue }, lengthMs, everyMs)
        : new Windows(context, aggregate, lengthMs, everyMs),
  };
}

/** Keeps a state for each key in each open window, and adds an item to every window that holds it. */
class Windows implements Operator {
  lastWindow: Bounds = { startMs: 0, endMs: 0 };
  readonly #store: Store<unknown>;
  /** The ends of the open windows. One timer serves all of a window's keys. */
  readonly #ends = new Heap<number>();
  /** The keys that are left of the window that is closing, with the next one last. */
  #closing: string[] = [];
  #bounds: Bounds = { startMs: 0, endMs: 0 };

  constructor(
    private readonly context: OperatorContext,
    private readonly aggregate: Aggregate,
    private readonly lengthMs: number,
    private readonly everyMs: number,
  ) {
    this.#store = context.openStore(aggregate, { keepsCounts: true });
  }

  *restore(): Generator<void> {
    for (const endMs of this.#store.windows()) {
      this.#ends.push(endMs, endMs);
      yield;
    }
  }

  get dueMs(): number {
    return (this.#closing.length > 0 ? this.#bounds.endMs : this.#ends.leastMs) - 1;
  }

  get lastDueMs(): number {
    return Math.max(0, ...this.#store.windows()) - 1;
  }

  take(item: KeyedItem): void {
    const { timeMs } = item;
    if (this.everyMs === this.lengthMs) {
      this.#add(item, this.#getTumblingWindow(timeMs).endMs);
      return;
    }
    const firstEndMs = endOfWindow(timeMs, this.everyMs);
    for (let endMs = firstEndMs; endMs <= timeMs + this.lengthMs; endMs += this.everyMs) {
      this.#add(item, endMs);
    }
  }

  fire(): void {
    if (this.#closing.length === 0) {
      const endMs = this.#ends.pop() ?? Infinity;
      const isLastWindow = endMs === this.lastWindow.endMs;
      this.#bounds = isLastWindow ? this.lastWindow : { startMs: endMs - this.lengthMs, endMs };
      this.#closing = this.context.inFiringOrder(this.#store.keysIn(endMs)).reverse();
    }
    const key = this.#closing.pop();
    if (key === undefined) return;
    const { endMs } = this.#bounds;
    const state = this.#store.get(key, endMs);
    const count = this.#store.countOf(key, endMs);
    this.#store.delete(key, endMs);
    this.context.emitWindow(key, this.#bounds, count, () => this.aggregate.result(state));
  }

  #add(item: KeyedItem, endMs: number): void {
    const before = this.#store.get(item.key, endMs);
    const state = this.aggregate.add(before, item, this.context.setAside);
    if (before === undefined && this.#store.sizeOf(endMs).keys === 0) this.#ends.push(endMs, endMs);
    this.#store.set(item.key, state, endMs, item.count);
  }

  /** After a change of length the open window keeps its bounds, and the next starts where that ends. */
  #getTumblingWindow(timeMs: number): Bounds {
    const last = this.lastWindow;
    if (timeMs >= last.startMs && timeMs < last.endMs) return last;
    const endMs = endOfWindow(timeMs, this.lengthMs);
    const earliestStartMs = last.endMs <= timeMs ? last.endMs : 0;
    this.lastWindow = { startMs: Math.max(endMs - this.lengthMs, earliestStartMs), endMs };
    return this.lastWindow;
  }
}
