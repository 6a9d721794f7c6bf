import { KeyedQueues } from '../state/keyed-queues.js';
import { AS_TEXT, withNumbers } from '../state/state-format.js';
import { fromStored } from '../state/stored-value.js';
import type { KeyedItem, Operator, OperatorContext, StatefulStep } from './operator.js';

/** A right item may be this long before and after its left one. */
export interface JoinBounds {
  readonly beforeMs: number;
  readonly afterMs: number;
}

/** An item that waits for partners. Its `state` is its text, and `isAlone` is 1 or 0. */
type Waiting = Readonly<{ timeMs: number; isAlone: number; state: string }>;

const LEFT = '[0,';

/** Both sides of a join share one shuffle, so each item there says its side: 0 for left, 1 for right. */
export function withSide(side: number, text: string): string {
  return `[${side},${text}]`;
}

export function join(name: 'join' | 'leftJoin', bounds: JoinBounds): StatefulStep {
  return {
    lengthMs: bounds.beforeMs + bounds.afterMs,
    shape: `${name} from ${bounds.beforeMs} ms before to ${bounds.afterMs} ms after`,
    start: (context) => new Join(context, bounds, name === 'leftJoin'),
  };
}

/**
 * Items come in order of time, and each is kept for exactly as long as a partner can still come. So
 * a new item pairs with all that the other side holds for its key.
 */
class Join implements Operator {
  readonly #lefts: KeyedQueues<Waiting>;
  readonly #rights: KeyedQueues<Waiting>;

  constructor(
    private readonly context: OperatorContext,
    { beforeMs, afterMs }: JoinBounds,
    private readonly givesLoneLefts: boolean,
  ) {
    const format = withNumbers(['timeMs', 'isAlone'], AS_TEXT);
    this.#lefts = new KeyedQueues(context.openStore(format), afterMs);
    this.#rights = new KeyedQueues(context.openStore(format, { name: 'right' }), beforeMs);
  }

  get dueMs(): number {
    return Math.min(this.#lefts.dueMs, this.#rights.dueMs);
  }

  *restore(): Generator {
    yield* this.#lefts.restore();
    yield* this.#rights.restore();
  }

  take({ key, value, timeMs }: KeyedItem): void {
    const state = String(value).slice(LEFT.length, -1);
    if (String(value).startsWith(LEFT)) {
      const rights = this.#rights.of(key);
      const isAlone = Number(this.givesLoneLefts && rights.length === 0);
      this.#lefts.push(key, { timeMs, isAlone, state });
      for (const right of rights) this.#emit(key, state, right.value.state);
    } else {
      const lefts = this.#lefts.of(key);
      this.#rights.push(key, { timeMs, isAlone: 0, state });
      for (const left of lefts) {
        if (left.value.isAlone) this.#lefts.replace(left, { ...left.value, isAlone: 0 });
        this.#emit(key, left.value.state, state);
      }
    }
  }

  fire(): void {
    const side = this.#lefts.dueMs <= this.#rights.dueMs ? this.#lefts : this.#rights;
    const { key, values } = side.expire();
    for (const { isAlone, state } of values) if (isAlone) this.#emit(key, state, undefined);
  }

  /** An invalid pair is a dead letter of its own, and its items still meet their other partners. */
  #emit(key: string, left: string, right: string | undefined): void {
    try {
      const pair = [fromStored(left), right === undefined ? undefined : fromStored(right)];
      this.context.emitItems(key, [pair]);
    } catch (error) {
      this.context.setAside(key, `[${left},${right ?? 'null'}]`, error);
    }
  }
}
