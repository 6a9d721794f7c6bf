import type { StateQueue } from '../operator.js';

/**
 * A queue for states that can be merged but not subtracted, such as a maximum. It is two stacks,
 * so that each state is merged a few times in all, however long it stays.
 *
 * Merging may call a job's function, and so throw. It is all left to `result`, whose failure costs
 * only that one result.
 */
export class MergingQueue<S> implements StateQueue<S> {
  /** The older states, with the oldest last. Each is merged with the newer ones beneath it. */
  readonly #older: S[] = [];
  #newer: S[] = [];
  /** The first `count` of the newer states, merged. */
  #merged: { state: S; count: number } | undefined;
  /** How many of the newer states have been dropped. */
  #shifts = 0;

  constructor(
    private readonly merge: (older: S, newer: S) => S,
    private readonly resultOf: (state: S) => unknown,
  ) {}

  push(state: S): void {
    this.#newer.push(state);
  }

  shift(): void {
    if (this.#older.length > 0) this.#older.pop();
    else this.#shifts += 1;
  }

  result(): unknown {
    if (this.#shifts > 0) this.#turnOver();
    for (const state of this.#newer.slice(this.#merged?.count ?? 0)) {
      const before = this.#merged;
      const count = (before?.count ?? 0) + 1;
      this.#merged = { state: before ? this.merge(before.state, state) : state, count };
    }
    const [older, newer] = [this.#older.at(-1), this.#merged?.state];
    const hasBoth = older !== undefined && newer !== undefined;
    return this.resultOf(hasBoth ? this.merge(older, newer) : ((older ?? newer) as S));
  }

  #turnOver(): void {
    const older: S[] = [];
    for (const state of this.#newer.slice(this.#shifts).reverse()) {
      older.push(older.length > 0 ? this.merge(state, older.at(-1) as S) : state);
    }
    for (const state of older) this.#older.push(state);
    this.#newer = [];
    this.#merged = undefined;
    this.#shifts = 0;
  }
}
