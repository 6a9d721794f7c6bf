import { StepError } from '../../reasons.js';
import { fromStored, outlineOf, toStored } from '../../state/stored-value.js';
import type { Aggregate, KeyedItem, SetAside } from '../operator.js';

const SMALL_STATE = 1_000;
/** Finding a bad item among these takes a snapshot for each, all in one step of work. */
const LONGEST_JOURNAL = 200;

type Combine = (state: unknown, item: unknown) => unknown;

/** The items since a snapshot, as a list that starts with the newest. */
interface Journal {
  readonly item: KeyedItem;
  readonly setAside: SetAside;
  readonly earlier: Journal | undefined;
  readonly count: number;
  readonly length: number;
}

/**
 * A job's function may change its state and then throw. A copy of the state for every item would
 * guard against that, and would make a fold into a Set quadratic. So a state is a snapshot and the
 * items since, from which the live object can be made again, because the function is pure.
 */
interface Folded {
  snapshot: string;
  journal: Journal | undefined;
  /** The next state takes this over, since the function may change it. */
  live: unknown;
}

export const fold = (initial: unknown, combine: Combine): Aggregate<Folded> =>
  new Fold('fold', combine, toStored(initial));

/** A key's first item is its first state. */
export const reduce = (combine: Combine): Aggregate<Folded> => new Fold('reduce', combine);

const folded = (snapshot: string): Folded => {
  return { snapshot, journal: undefined, live: undefined };
};

class Fold implements Aggregate<Folded> {
  readonly shape: string;

  constructor(
    readonly name: 'fold' | 'reduce',
    private readonly combine: Combine,
    private readonly initial?: string,
  ) {
    this.shape = initial === undefined ? name : `fold of ${outlineOf(fromStored(initial))}`;
  }

  valueOf(item: unknown): string {
    return toStored(item);
  }

  add(before: Folded | undefined, item: KeyedItem, setAside: SetAside): Folded {
    const snapshot = before?.snapshot ?? this.initial;
    if (snapshot === undefined) return folded(String(item.value));
    const state = before ?? folded(snapshot);
    const { journal: earlier } = state;
    const live = this.#combined(this.#takeLive(state), item);
    const count = (earlier?.count ?? 0) + 1;
    const length = (earlier?.length ?? 0) + String(item.value).length;
    const after = { snapshot, journal: { item, setAside, earlier, count, length }, live };

    if (!isSnapshotDue(snapshot.length, after.journal)) return after;
    try {
      this.#takeSnapshot(after);
      return after;
    } catch (error) {
      if (!earlier) throw error;
      this.toText(state);
      return this.add(state, item, setAside);
    }
  }

  result(state: Folded): unknown {
    return fromStored(this.toText(state));
  }

  toText(state: Folded): string {
    try {
      if (state.journal) this.#takeSnapshot(state);
    } catch {
      this.#dropUnstorableItems(state);
    }
    return state.snapshot;
  }

  fromText(text: string): Folded {
    return folded(text);
  }

  sizeOf({ snapshot }: Folded): number {
    return snapshot.length;
  }

  #takeSnapshot(state: Folded): void {
    state.snapshot = this.#stored(this.#takeLive(state));
    state.journal = undefined;
  }

  /** Some item has left a state that is not plain data. This finds which. */
  #dropUnstorableItems(state: Folded): void {
    const entries = oldestFirst(state.journal);
    Object.assign(state, folded(state.snapshot));
    for (const { item, setAside } of entries) {
      try {
        state.snapshot = this.#stored(this.#combined(fromStored(state.snapshot), item));
      } catch (error) {
        setAside(item.key, String(item.value), error);
      }
    }
  }

  #takeLive(state: Folded): unknown {
    let { live } = state;
    state.live = undefined;
    if (live !== undefined) return live;
    live = fromStored(state.snapshot);
    for (const { item } of oldestFirst(state.journal)) live = this.#combined(live, item);
    return live;
  }

  #combined(live: unknown, { value }: KeyedItem): unknown {
    try {
      const after = this.combine(live, fromStored(String(value)));
      if (after === undefined) throw new TypeError('the function returned no state');
      return after;
    } catch (error) {
      throw new StepError(this.name, error);
    }
  }

  #stored(live: unknown): string {
    try {
      return toStored(live);
    } catch (error) {
      throw new StepError(this.name, error);
    }
  }
}

/**
 * A small state is copied for every item, so that it can share no object with another. A large one is
 * copied when that costs no more than its items did, or its journal is full.
 */
function isSnapshotDue(snapshotLength: number, { count, length }: Journal): boolean {
  return snapshotLength < Math.max(SMALL_STATE, length) || count >= LONGEST_JOURNAL;
}

function oldestFirst(newest: Journal | undefined): Journal[] {
  const entries: Journal[] = [];
  for (let entry = newest; entry; entry = entry.earlier) entries.push(entry);
  return entries.reverse();
}
