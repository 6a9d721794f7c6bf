import type { Combining } from '../plan/stage.js';
import { detached } from '../state/detached.js';
import { compareRanks, type Order } from '../time/order.js';
import { endOfWindow } from '../time/windows.js';
import type { Write } from './records.js';
import { orderedText } from './shuffle-records.js';

/**
 * Combines the items that one commit sends to one shuffle, so that each key has one in each pane. A
 * hot key then costs the next stage no more than any other.
 */
export class Combiner {
  /** By the pane's end, and then by key. */
  readonly #panes = new Map<number, Map<string, CombinedWrite>>();
  #lastEndMs = NaN;
  #lastPane = new Map<string, CombinedWrite>();

  constructor(
    private readonly topic: string,
    private readonly combining: Combining,
  ) {}

  /** Returns a write if the item is the first of its key and pane. Later ones change that write. */
  add(
    key: string,
    amount: number,
    timeMs: number,
    order: Order,
    offset: number,
  ): Write | undefined {
    const pane = this.#paneOf(timeMs);
    const earlier = pane.get(key);
    if (earlier) {
      earlier.add(this.combining.combineValues(earlier.amount, amount), timeMs, order);
      return undefined;
    }
    const write = new CombinedWrite(this.topic, detached(key), amount, timeMs, order, offset);
    pane.set(write.key, write);
    return write;
  }

  #paneOf(timeMs: number): Map<string, CombinedWrite> {
    const endMs = endOfWindow(timeMs, this.combining.paneMs);
    if (endMs === this.#lastEndMs) return this.#lastPane;
    const pane = this.#panes.get(endMs) ?? new Map<string, CombinedWrite>();
    this.#panes.set(endMs, pane);
    this.#lastEndMs = endMs;
    return (this.#lastPane = pane);
  }
}

/** The record for one key's items in one pane. It has the rank of the earliest of them. */
class CombinedWrite implements Write {
  readonly kind = 'shuffled';
  count = 1;
  #lastMs: number;

  constructor(
    readonly topic: string,
    readonly key: string,
    public amount: number,
    public timeMs: number,
    public order: Order,
    readonly offset: number,
  ) {
    this.#lastMs = timeMs;
  }

  get value(): string {
    const { timeMs, count, order, amount } = this;
    return orderedText({ timeMs, count, spanMs: this.#lastMs - timeMs, order, value: amount });
  }

  add(amount: number, timeMs: number, order: Order): void {
    this.amount = amount;
    this.count += 1;
    this.#lastMs = Math.max(this.#lastMs, timeMs);
    if (timeMs > this.timeMs || compareRanks({ timeMs, order }, this) > 0) return;
    this.timeMs = timeMs;
    this.order = order;
  }
}
