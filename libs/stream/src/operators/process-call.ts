import { LATEST_MS } from '../limits.js';
import { kindOfRefused } from '../reasons.js';
import { copyOf } from './copy.js';

/** What `onItem` and `onTimer` get. Its functions also work when they are destructured. */
export interface ProcessContext<U> {
  readonly key: string;
  /** The item's time, or the timer's. What is emitted has this time. */
  readonly timeMs: number;
  readonly emit: (item: U) => void;
  /** A key has one timer for each time. A past one fires now, and `onTimer` may set only later ones. */
  readonly setTimer: (timeMs: number) => void;
  readonly clearTimer: (timeMs: number) => void;
}

interface KeyTimers {
  /** The time that was asked for, if the key has a timer that is due at `dueMs`. */
  readonly askedFor: (dueMs: number) => number | undefined;
  /** The job has an `onTimer`. */
  readonly canFire: boolean;
}

/** One call of `onItem` or `onTimer`. It gathers what that asks for, so that a throw leaves nothing. */
export class ProcessCall {
  readonly context: ProcessContext<unknown>;
  readonly items: unknown[] = [];
  /** By when a timer is due: the time that was asked for, or undefined if the timer was cleared. */
  readonly timers = new Map<number, number | undefined>();
  #isEnded = false;

  constructor(
    readonly name: 'onItem' | 'onTimer',
    readonly key: string,
    private readonly nowMs: number,
    private readonly existing: KeyTimers,
  ) {
    this.context = {
      key,
      timeMs: nowMs,
      emit: this.#emit,
      setTimer: this.#setTimer,
      clearTimer: this.#clearTimer,
    };
  }

  end(): void {
    this.#isEnded = true;
  }

  dropNewTimers(): void {
    for (const [dueMs, askedMs] of this.timers)
      if (askedMs !== undefined) this.timers.delete(dueMs);
  }

  readonly #emit = (item: unknown): void => {
    this.#checkCall('emit');
    this.items.push(copyOf(item));
  };

  readonly #setTimer = (given: unknown): void => {
    this.#checkCall('setTimer');
    const askedMs = checkedTime('setTimer', given);
    if (!this.existing.canFire) throw new TypeError('setTimer needs an onTimer beside onItem');
    if (this.name === 'onTimer' && askedMs <= this.nowMs) {
      throw new RangeError(`setTimer takes only a time after ${this.nowMs} here, not ${askedMs}`);
    }
    const dueMs = Math.max(askedMs, this.nowMs);
    this.timers.set(dueMs, Math.max(askedMs, this.#askedFor(dueMs) ?? askedMs));
  };

  readonly #clearTimer = (given: unknown): void => {
    this.#checkCall('clearTimer');
    const askedMs = checkedTime('clearTimer', given);
    const dueMs = Math.max(askedMs, this.nowMs);
    // At 9, `setTimer(2)` sets a timer that is due at 9, and `clearTimer(2)` takes it back. But if the
    // timer for 2 fired long ago, `clearTimer(2)` must leave one alone that was set for 9.
    const existingMs = this.#askedFor(dueMs);
    const isNamed = askedMs === dueMs ? existingMs !== undefined : existingMs === askedMs;
    if (isNamed) this.timers.set(dueMs, undefined);
  };

  #askedFor(dueMs: number): number | undefined {
    return this.timers.has(dueMs) ? this.timers.get(dueMs) : this.existing.askedFor(dueMs);
  }

  #checkCall(name: string): void {
    if (this.#isEnded)
      throw new TypeError(`${name} was called after its ${this.name} had returned`);
  }
}

function checkedTime(name: string, given: unknown): number {
  if (typeof given === 'number' && Math.abs(given) <= LATEST_MS) return Math.ceil(given) + 0;
  const shown = typeof given === 'number' ? given : kindOfRefused(given);
  throw new TypeError(`${name} takes a time in epoch milliseconds, not ${shown}`);
}
