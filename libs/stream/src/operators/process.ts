import type { UserFunction } from '../dsl/graph.js';
import { StepError } from '../reasons.js';
import { Expiry, type Aged } from '../state/expiry.js';
import { AS_TEXT, withNumbers } from '../state/state-format.js';
import type { Store } from '../state/store.js';
import { fromStored, toStored } from '../state/stored-value.js';
import { Timers } from '../state/timers.js';
import type { KeyedItem, Operator, OperatorContext, StatefulStep } from './operator.js';
import { ProcessCall } from './process-call.js';

export interface ProcessFunctions {
  readonly onItem: UserFunction;
  readonly onTimer?: UserFunction;
}

/** A state and timers for each key, which a job's own functions work on. */
export function process(functions: ProcessFunctions, ttlMs?: number): StatefulStep {
  return { shape: 'process', start: (context) => new Process(context, functions, ttlMs) };
}

/** A state is held as text, so each call gets a copy of its own, and a throw leaves it as it was. */
class Process implements Operator {
  readonly #states: Store<Aged<string>>;
  readonly #expiry: Expiry<string>;
  /** Each timer as `TIME KEY`, with the time that was asked for, which is earlier for a past one. */
  readonly #storedTimers: Store<number>;
  readonly #timers = new Timers();

  constructor(
    private readonly context: OperatorContext,
    private readonly functions: ProcessFunctions,
    ttlMs: number | undefined,
  ) {
    this.#states = context.openStore(withNumbers(['lastMs'], AS_TEXT));
    this.#expiry = new Expiry(this.#states, ttlMs);
    const asNumber = { toText: String, fromText: Number, sizeOf: () => 0 };
    this.#storedTimers = context.openStore<number>(asNumber, { name: 'timers' });
  }

  get dueMs(): number {
    return Math.min(this.#timers.nextMs, this.#expiry.dueMs);
  }

  get lastDueMs(): number {
    return this.#timers.lastMs;
  }

  get resultDueMs(): number {
    return this.#timers.nextMs;
  }

  *restore(): Generator<void> {
    yield* this.#expiry.restore();
    for (const id of this.#storedTimers.keysIn()) {
      this.#timers.set(id.slice(id.indexOf(' ') + 1), parseInt(id));
      yield;
    }
  }

  take({ key, value, timeMs }: KeyedItem): void {
    const call = this.#newCall('onItem', key, timeMs);
    const state = this.#run(call, (before) =>
      this.functions.onItem(before, fromStored(String(value)), call.context),
    );
    this.#apply(call, state, timeMs);
  }

  fire(): void {
    if (this.#expiry.dueMs < this.#timers.nextMs) {
      this.#expiry.fire();
      return;
    }
    const { key, timeMs } = this.#timers.pop();
    this.#storedTimers.delete(`${timeMs} ${key}`);
    const { onTimer } = this.functions;
    const before = this.#states.get(key);
    try {
      if (!onTimer)
        throw new TypeError('process: a timer is due, and the job no longer has onTimer');
      const call = this.#newCall('onTimer', key, timeMs);
      const state = this.#run(call, (each) => onTimer(each, call.context));
      // Without this, a timer that sets the next would keep a bounded run from ending.
      if (this.context.isAfterInput(timeMs)) call.dropNewTimers();
      this.#apply(call, state, before?.lastMs ?? timeMs);
    } catch (error) {
      this.#states.undo();
      this.#storedTimers.undo();
      this.context.setAside(key, before?.state ?? 'null', error);
    }
  }

  #newCall(name: ProcessCall['name'], key: string, timeMs: number): ProcessCall {
    const askedFor = (dueMs: number): number | undefined =>
      this.#storedTimers.get(`${dueMs} ${key}`);
    return new ProcessCall(name, key, timeMs, { askedFor, canFire: !!this.functions.onTimer });
  }

  /** Returns the text of the new state. */
  #run(call: ProcessCall, work: (state: unknown) => unknown): string | undefined {
    const text = this.#states.get(call.key)?.state;
    try {
      const state = work(text === undefined ? undefined : fromStored(text));
      return state === undefined ? undefined : toStored(state);
    } catch (error) {
      throw new StepError(call.name, error);
    } finally {
      call.end();
    }
  }

  /** All that can throw comes first, because a deletion and a change to the timers cannot be undone. */
  #apply({ key, items, timers }: ProcessCall, state: string | undefined, lastMs: number): void {
    const before = this.#states.get(key);
    const after = state === undefined ? undefined : { lastMs, state };
    if (after) this.#states.set(key, after);
    for (const [dueMs, askedMs] of timers) {
      if (askedMs !== undefined) this.#storedTimers.set(`${dueMs} ${key}`, askedMs);
    }
    this.context.emitItems(key, items);

    if (!after) this.#states.delete(key);
    this.#expiry.changed(key, before, after);
    for (const [dueMs, askedMs] of timers) {
      if (askedMs === undefined) {
        this.#storedTimers.delete(`${dueMs} ${key}`);
        this.#timers.delete(key, dueMs);
      } else {
        this.#timers.set(key, dueMs);
      }
    }
  }
}
