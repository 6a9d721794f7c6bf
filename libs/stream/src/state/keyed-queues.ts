import type { Store } from './store.js';

export interface Queued<V> {
  /** Its key in the store. */
  readonly id: string;
  readonly value: V;
}

interface Link<V> extends Queued<V> {
  readonly key: string;
  value: V;
  /** The next value of its key, and the next of any key. */
  next: Link<V> | undefined;
  later: Link<V> | undefined;
}

interface Queue<V> {
  first: Link<V>;
  last: Link<V>;
}

/**
 * For each key, a queue of values that come in order of time and are each kept for `keepMs`.
 *
 * The store has each value by itself, as `NUMBER KEY`, so that a commit writes only the new ones.
 */
export class KeyedQueues<V extends { readonly timeMs: number }> {
  readonly #queues = new Map<string, Queue<V>>();
  /** All values are kept equally long, so they fall due in the order in which they came. */
  #oldest: Link<V> | undefined;
  #newest: Link<V> | undefined;
  /** What is left of the values of the time that is expiring, by key, with the next one last. */
  readonly #due: Link<V>[] = [];
  #nextNumber = 0;

  constructor(
    private readonly store: Store<V>,
    private readonly keepMs: number,
  ) {}

  /** The last millisecond for which the oldest value is kept, or infinity. */
  get dueMs(): number {
    const next = this.#due.length > 0 ? this.#due.at(-1) : this.#oldest;
    return next ? next.value.timeMs + this.keepMs : Infinity;
  }

  /** Builds the queues from the restored store. It yields each value, a key's oldest first. */
  *restore(): Generator<{ key: string; value: V }> {
    for (const id of this.store.keysIn().sort((a, b) => parseInt(a) - parseInt(b))) {
      const [key, value] = [id.slice(id.indexOf(' ') + 1), this.store.get(id) as V];
      this.#link(key, id, value);
      this.#nextNumber = parseInt(id) + 1;
      yield { key, value };
    }
  }

  /** The oldest first. */
  of(key: string): Queued<V>[] {
    const all: Queued<V>[] = [];
    for (let link = this.#queues.get(key)?.first; link; link = link.next) all.push(link);
    return all;
  }

  /** It cannot be undone. */
  push(key: string, value: V): void {
    const id = `${this.#nextNumber++} ${key}`;
    this.store.set(id, value);
    this.#link(key, id, value);
  }

  /** The new value must have the old one's time. */
  replace(queued: Queued<V>, value: V): void {
    this.store.set(queued.id, value);
    (queued as Link<V>).value = value;
  }

  /** Drops the next key's values that are due at `dueMs`, and returns them. There must be some. */
  expire(): { key: string; values: V[] } {
    const due = this.#due;
    if (due.length === 0) this.#takeDue();
    const key = due.at(-1)?.key;
    if (key === undefined) throw new RangeError('no value is kept');
    const queue = this.#queues.get(key) as Queue<V>;
    const values: V[] = [];
    while (due.at(-1)?.key === key) {
      const { id, value, next } = due.pop() as Link<V>;
      this.store.delete(id);
      values.push(value);
      if (next) queue.first = next;
      else this.#queues.delete(key);
    }
    return { key, values };
  }

  /** Keys expire in their own order, so that it does not matter how their values were interleaved. */
  #takeDue(): void {
    const due = this.#due;
    let link = this.#oldest;
    for (
      const timeMs = link?.value.timeMs;
      link && link.value.timeMs === timeMs;
      link = link.later
    ) {
      due.push(link);
    }
    this.#oldest = link;
    if (!link) this.#newest = undefined;
    if (due.length > 1)
      due.sort((a, b) => (a.key === b.key ? 0 : a.key < b.key ? -1 : 1)).reverse();
  }

  #link(key: string, id: string, value: V): void {
    const link = { id, key, value, next: undefined, later: undefined };
    if (this.#newest) this.#newest.later = link;
    else this.#oldest = link;
    this.#newest = link;
    const queue = this.#queues.get(key);
    if (queue) {
      queue.last.next = link;
      queue.last = link;
    } else {
      this.#queues.set(key, { first: link, last: link });
    }
  }
}
