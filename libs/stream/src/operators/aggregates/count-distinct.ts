import { kindOfRefused } from '../../reasons.js';
import { detached } from '../../state/detached.js';
import { toStored } from '../../state/stored-value.js';
import type { Aggregate, StateQueue } from '../operator.js';

/** The first `count` values of a set. Later states add to the same set, and so copy nothing. */
interface Seen {
  /** Each as JSON, so that 1 and "1" differ. */
  readonly values: Set<string>;
  readonly count: number;
  readonly bytes: number;
}

const KINDS = ['string', 'number', 'bigint', 'boolean'];

/** Counts exactly, so it keeps every value that it has seen. */
export function countDistinct(valueOf: (item: unknown) => unknown): Aggregate<Seen> {
  return {
    name: 'countDistinct',
    shape: 'countDistinct',
    valueOf: (item) => {
      const value = valueOf(item);
      if (KINDS.includes(typeof value)) return toStored(value);
      throw new TypeError(`the value is ${kindOfRefused(value)}, not a string or a number`);
    },
    add: (state = { values: new Set(), count: 0, bytes: 0 }, { value }) => {
      const [values, text] = [valuesOf(state), String(value)];
      if (values.has(text)) return { ...state, values };
      const bytes = state.bytes + Buffer.byteLength(text) + 1;
      return { values: values.add(detached(text)), count: values.size, bytes };
    },
    result: (state) => state.count,
    queue: () => new CountingQueue(),
    toText: (state) => `[${[...valuesOf(state)].join()}]`,
    fromText: (text) => {
      const values = new Set((JSON.parse(text) as unknown[]).map((each) => JSON.stringify(each)));
      return { values, count: values.size, bytes: Buffer.byteLength(text) - 1 };
    },
    sizeOf: (state) => state.bytes,
  };
}

/** The set has more values only if a later state was undone. */
function valuesOf({ values, count }: Seen): Set<string> {
  return values.size === count ? values : new Set([...values].slice(0, count));
}

/** Knows how many of its states hold each value. */
class CountingQueue implements StateQueue<Seen> {
  readonly #states = new Set<Seen>();
  readonly #holders = new Map<string, number>();

  push(state: Seen): void {
    this.#states.add(state);
    this.#count(state, 1);
  }

  shift(): void {
    const [oldest] = this.#states;
    if (!oldest) return;
    this.#states.delete(oldest);
    this.#count(oldest, -1);
  }

  result(): number {
    return this.#holders.size;
  }

  #count(state: Seen, change: number): void {
    for (const value of valuesOf(state)) {
      const holders = (this.#holders.get(value) ?? 0) + change;
      if (holders > 0) this.#holders.set(value, holders);
      else this.#holders.delete(value);
    }
  }
}
