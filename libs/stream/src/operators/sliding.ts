import { KeyedQueues } from '../state/keyed-queues.js';
import { withNumbers } from '../state/state-format.js';
import type {
  Aggregate,
  KeyedItem,
  Operator,
  OperatorContext,
  StatefulStep,
  StateQueue,
} from './operator.js';

/** For each item, the aggregate of its key's items less than `lengthMs` before it. */
export function sliding(aggregate: Aggregate, lengthMs: number): StatefulStep {
  const { queue } = aggregate;
  if (!queue) {
    throw new TypeError(
      `sliding cannot be followed by ${aggregate.name}, which cannot take an old item out again. ` +
        'Use count, sum, min, max, countDistinct or top, or a window with { every }.',
    );
  }
  return {
    aggregate,
    lengthMs,
    shape: `${lengthMs} ms sliding window`,
    start: (context) => new Sliding(context, aggregate, queue, lengthMs),
  };
}

/** The states of a key's items that are still in its window, ready to be merged. */
interface Recent {
  readonly queue: StateQueue<unknown>;
  count: number;
}

class Sliding implements Operator {
  readonly resultDueMs = Infinity;
  readonly #items: KeyedQueues<Readonly<{ timeMs: number; state: unknown }>>;
  readonly #recent = new Map<string, Recent>();

  constructor(
    private readonly context: OperatorContext,
    private readonly aggregate: Aggregate,
    private readonly newQueue: () => StateQueue<unknown>,
    private readonly lengthMs: number,
  ) {
    this.#items = new KeyedQueues(
      context.openStore(withNumbers(['timeMs'], aggregate)),
      lengthMs - 1,
    );
  }

  get dueMs(): number {
    return this.#items.dueMs;
  }

  *restore(): Generator<Recent> {
    for (const { key, value } of this.#items.restore()) yield this.#enqueue(key, value.state);
  }

  take(item: KeyedItem): void {
    const { key, timeMs } = item;
    const state = this.aggregate.add(undefined, item, this.context.setAside);
    this.#items.push(key, { timeMs, state });
    const { queue, count } = this.#enqueue(key, state);
    const bounds = { startMs: timeMs - this.lengthMs + 1, endMs: timeMs + 1 };
    this.context.emitWindow(key, bounds, count, () => queue.result());
  }

  /** Drops the items that no later item's window can hold. */
  fire(): void {
    const { key, values } = this.#items.expire();
    const recent = this.#recent.get(key);
    if (!recent) return;
    for (let left = values.length; left > 0; left--) recent.queue.shift();
    recent.count -= values.length;
    if (recent.count === 0) this.#recent.delete(key);
  }

  #enqueue(key: string, state: unknown): Recent {
    let recent = this.#recent.get(key);
    if (!recent) this.#recent.set(key, (recent = { queue: this.newQueue(), count: 0 }));
    recent.queue.push(state);
    recent.count += 1;
    return recent;
  }
}
