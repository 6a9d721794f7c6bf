import { Heap } from './heap.js';

export interface Timer {
  readonly key: string;
  readonly timeMs: number;
}

/** The heap is rebuilt when it holds this many more times than twice those that have a timer. */
const SPARE_TIMES = 1_000;

/**
 * An operator's timers. They fire in order of time and then key, and a key has one for each time.
 * They are not stored, because the operator sets them again from its restored states.
 */
export class Timers {
  /** The latest time that was set since there was last no timer. Its timer may have been deleted. */
  lastMs = 0;
  /** It may also hold times whose timers were all deleted, but never as its least. */
  #times = new Heap<number>();
  /** Most times have one key, and a Set for each would take several times the memory. */
  readonly #keysAt = new Map<number, string | Set<string>>();
  /** The keys that are left of the time that is firing, with the next one last. */
  #firing: string[] = [];
  #firingMs = 0;

  /** The time of the next timer, or infinity. */
  get nextMs(): number {
    return this.#firing.length > 0 ? this.#firingMs : this.#times.leastMs;
  }

  set(key: string, timeMs: number): void {
    const keys = this.#keysAt.get(timeMs);
    if (keys === undefined) {
      this.lastMs = this.#keysAt.size === 0 ? timeMs : Math.max(this.lastMs, timeMs);
      this.#keysAt.set(timeMs, key);
      this.#times.push(timeMs, timeMs);
    } else if (typeof keys !== 'string') {
      keys.add(key);
    } else if (keys !== key) {
      this.#keysAt.set(timeMs, new Set([keys, key]));
    }
  }

  /** It cannot stop a timer of the time that has begun to fire. */
  delete(key: string, timeMs: number): void {
    const keys = this.#keysAt.get(timeMs);
    const wasLast = typeof keys === 'object' ? keys.delete(key) && keys.size === 0 : keys === key;
    if (wasLast) this.#deleteTime(timeMs);
  }

  /** Removes the next timer. There must be one. */
  pop(): Timer {
    if (this.#firing.length === 0) {
      this.#firingMs = this.#times.leastMs;
      const keys = this.#keysAt.get(this.#firingMs) ?? [];
      this.#firing = typeof keys === 'string' ? [keys] : [...keys].sort().reverse();
      this.#deleteTime(this.#firingMs);
    }
    const key = this.#firing.pop();
    if (key === undefined) throw new RangeError('no timer is set');
    return { key, timeMs: this.#firingMs };
  }

  #deleteTime(timeMs: number): void {
    this.#keysAt.delete(timeMs);
    if (this.#times.items.length > 2 * this.#keysAt.size + SPARE_TIMES) {
      this.#times = new Heap();
      for (const each of this.#keysAt.keys()) this.#times.push(each, each);
    }
    while (this.#times.least !== undefined && !this.#keysAt.has(this.#times.least))
      this.#times.pop();
  }
}
