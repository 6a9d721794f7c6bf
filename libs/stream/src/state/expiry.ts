import type { Store } from './store.js';
import { Timers } from './timers.js';

export interface Aged<S> {
  /** The time of its key's last item. */
  readonly lastMs: number;
  readonly state: S;
}

/** Drops each state of a store `ttlMs` after its key's last item. Without a `ttlMs` it does nothing. */
export class Expiry<S> {
  readonly #timers = new Timers();

  constructor(
    private readonly store: Store<Aged<S>>,
    private readonly ttlMs: number | undefined,
  ) {}

  get dueMs(): number {
    return this.#timers.nextMs;
  }

  *restore(): Generator<void> {
    if (this.ttlMs === undefined) return;
    for (const key of this.store.keysIn()) {
      this.changed(key, undefined, this.store.get(key));
      yield;
    }
  }

  /** Call it once the change can no longer be undone. */
  changed(key: string, before: Aged<S> | undefined, after: Aged<S> | undefined): void {
    const { ttlMs } = this;
    if (ttlMs === undefined || before?.lastMs === after?.lastMs) return;
    // A timer fires after the items of its millisecond, so this is the last one that has the state.
    if (before) this.#timers.delete(key, before.lastMs + ttlMs - 1);
    if (after) this.#timers.set(key, after.lastMs + ttlMs - 1);
  }

  fire(): void {
    this.store.delete(this.#timers.pop().key);
  }
}
