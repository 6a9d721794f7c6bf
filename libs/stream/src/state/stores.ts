import { Store, type StateFormat, type StoreOptions, type StoreSize } from './store.js';

export interface StoreChoices extends Pick<StoreOptions, 'keepsCounts' | 'isQueried'> {
  /** For any but the operator's main store. It starts with a small letter, and has no slash. */
  readonly name?: string;
}

/** `namesWindows` is for the store with no name. */
export type StoresOptions = Pick<StoreOptions, 'isLogged' | 'namesWindows'>;

const MAIN = '';

/** A task's stores, which share its changelog. A named store's keys there start with `NAME/`. */
export class Stores {
  /** By the start of their keys. */
  readonly #byPrefix = new Map<string, Store<unknown>>();
  readonly #all: Store<unknown>[] = [];
  /** The changelog's keys of stores that the job no longer has. */
  readonly #orphans = new Set<string>();

  constructor(private readonly options: StoresOptions) {}

  get size(): StoreSize {
    const total = { keys: 0, bytes: 0 };
    for (const { size } of this.#all) {
      total.keys += size.keys;
      total.bytes += size.bytes;
    }
    return total;
  }

  /** How many keys the changelog has. Ask when no change is waiting to be written. */
  get loggedKeys(): number {
    return this.size.keys + this.#orphans.size;
  }

  open<V>(format: StateFormat<V>, { name, ...choices }: StoreChoices = {}): Store<V> {
    const options = name === undefined ? this.options : { ...this.options, namesWindows: false };
    const store = new Store(format, { ...options, ...choices });
    this.#byPrefix.set(name === undefined ? MAIN : `${name}/`, store);
    this.#all.push(store);
    return store;
  }

  restore(id: string, text: string | null): void {
    // A running aggregate on ingestion time writes the users' own keys, and has no other store.
    const isMain = !this.options.namesWindows || id.charAt(0) < 'a';
    const prefix = isMain ? MAIN : id.slice(0, id.indexOf('/') + 1);
    const store = this.#byPrefix.get(prefix);
    if (store) store.restore(id.slice(prefix.length), text);
    else if (text === null) this.#orphans.delete(id);
    else this.#orphans.add(id);
  }

  keep(): void {
    for (const store of this.#all) store.keep();
  }

  undo(): void {
    for (const store of this.#all) store.undo();
  }

  /** The changelog's next records, as keys and values. A null value is a tombstone. */
  *takeChanges(): Generator<[string, string | null]> {
    for (const id of this.#orphans) yield [id, null];
    this.#orphans.clear();
    for (const [prefix, store] of this.#byPrefix) {
      for (const [id, text] of store.takeChanges()) yield [prefix + id, text];
    }
  }

  beginCommit(): void {
    for (const store of this.#all) store.uncommitted?.beginCommit();
  }

  confirmCommit(): void {
    for (const store of this.#all) store.uncommitted?.confirmCommit();
  }
}
