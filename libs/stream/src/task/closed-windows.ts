import type { StoreNode } from '../dsl/graph.js';
import type { Bounds, WindowResult } from '../operators/operator.js';
import { KeyedQueues } from '../state/keyed-queues.js';
import { AS_TEXT, withNumbers } from '../state/state-format.js';
import type { Store } from '../state/store.js';
import type { Stores } from '../state/stores.js';
import { END_OF_TIME } from '../time/windows.js';

/** Its `timeMs` is the window's end, and its `state` the aggregate as JSON. */
type Closed = Readonly<{ startMs: number; timeMs: number; state: string }>;

interface Kept {
  readonly store: Store<Closed>;
  readonly queues: KeyedQueues<Closed>;
  readonly keepMs: number;
}

/** How many keys' expired windows are dropped with each new window, and with each write to the changelog. */
const DROPPED = { perWindow: 2, perWrite: 10_000 };

/**
 * The windows that a task's `store` steps keep for queries. They expire by the committed time. By the
 * live one, a key's old window would be gone before its new one could be shown.
 */
export class ClosedWindows {
  #committedMs = 0;
  readonly #byName = new Map<string, Kept>();

  constructor(nodes: readonly StoreNode[], stores: Stores) {
    for (const { name, keepMs } of nodes) {
      if (keepMs === undefined) continue;
      const format = withNumbers(['startMs', 'timeMs'], AS_TEXT);
      const store = stores.open(format, { name: `store.${name}`, isQueried: true });
      this.#byName.set(name, { store, queues: new KeyedQueues(store, keepMs), keepMs });
    }
  }

  *restore(): Generator {
    for (const { queues } of this.#byName.values()) yield* queues.restore();
  }

  add(name: string, key: string, { startMs, endMs }: Bounds, json: string): void {
    const kept = this.#byName.get(name);
    this.dropSomeExpired(DROPPED.perWindow);
    kept?.queues.push(key, { startMs, timeMs: endMs, state: json });
    kept?.store.keep();
  }

  /** All windows that end by this time are committed. The end of a bounded run expires none. */
  committedUntil(timeMs: number): void {
    if (timeMs < END_OF_TIME) this.#committedMs = timeMs;
  }

  dropSomeExpired(mostKeys = DROPPED.perWrite): void {
    for (const { queues } of this.#byName.values()) {
      for (let left = mostKeys; left > 0 && queues.dueMs <= this.#committedMs; left--)
        queues.expire();
    }
  }

  /** The newest first. */
  committedOf(name: string, key: string): WindowResult[] {
    const kept = this.#byName.get(name);
    if (!kept) return [];
    // A sliding window has a result for each item of a millisecond, of which the last stands.
    const byEnd = new Map<number, Closed>();
    for (const { id, value } of kept.queues.of(key)) {
      const isExpired = value.timeMs + kept.keepMs <= this.#committedMs;
      if (!isExpired && kept.store.getCommitted(id)) byEnd.set(value.timeMs, value);
    }
    return [...byEnd.values()]
      .sort((a, b) => b.timeMs - a.timeMs)
      .map(({ state, startMs, timeMs }) => ({
        value: JSON.parse(state) as unknown,
        startMs,
        endMs: timeMs,
      }));
  }
}
