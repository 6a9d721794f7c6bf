import { detached } from './detached.js';
import { trackAllocation } from './heap-limit.js';
import { Uncommitted } from './uncommitted.js';

/** How an operator's states are written to the changelog, and read back. */
export interface StateFormat<V> {
  toText(value: V): string;
  fromText(text: string): V;
  /** About the length of its text, without making that. A number counts as nothing. */
  sizeOf(value: V): number;
}

export interface StoreOptions {
  /**
   * It keeps a count of items beside each state, and writes both as `[count,state]`. An object of
   * the two would cost a window one more cache miss for every item.
   */
  readonly keepsCounts?: boolean;
  /** Whether it tracks its changes, for a changelog. */
  readonly isLogged: boolean;
  /** Whether it can tell its committed states from the live ones. */
  readonly isQueried?: boolean;
  /** Whether a changelog key starts with its window. A running aggregate on ingestion time has none. */
  readonly namesWindows: boolean;
}

export interface StoreSize {
  readonly keys: number;
  readonly bytes: number;
}

interface Entry<V> {
  readonly key: string;
  readonly window: number;
  value: V;
  count: number;
  bytes: number;
  /** The changelog has a record of it, so its deletion needs a tombstone. */
  isLogged: boolean;
  isChanged: boolean;
}

/** What `set` has replaced since the last `keep`, as a list that starts with the newest. */
interface Undoable<V> {
  readonly key: string;
  readonly window: number;
  readonly value: V | undefined;
  readonly count: number;
  readonly earlier: Undoable<V> | undefined;
}

interface Table<V> {
  readonly window: number;
  readonly entries: Map<string, Entry<V>>;
  /**
   * An operator mostly sets what it has just got, so the last lookup is cached. `get` fills this
   * cache and never reads it, because it is seldom called twice in a row with the same key.
   */
  lastKey: string;
  lastFound: Entry<V> | undefined;
  bytes: number;
}

/**
 * An operator's states, as live objects, by key and window. A window is named by its end, and a
 * state that belongs to none has the window 0.
 *
 * Never change a state that has been set: set a new one. That is what lets `undo` bring the old
 * one back when a later step throws.
 */
export class Store<V> {
  readonly uncommitted: Uncommitted<V> | undefined;
  readonly #tables = new Map<number, Table<V>>();
  // These two are what the changelog has yet to be told. A state that comes and goes between two
  // commits is in neither.
  readonly #changed = new Set<Entry<V>>();
  #deleted: Entry<V>[] = [];
  #undoable: Undoable<V> | undefined;
  #lastTable: Table<V> | undefined;
  #keys = 0;
  #bytes = 0;

  constructor(
    private readonly format: StateFormat<V>,
    private readonly options: StoreOptions,
  ) {
    this.uncommitted = options.isQueried && options.isLogged ? new Uncommitted() : undefined;
  }

  get size(): StoreSize {
    return { keys: this.#keys, bytes: this.#bytes };
  }

  /** Takes the changelog's next record. A null text is a tombstone. */
  restore(id: string, text: string | null): void {
    const keyAt = this.options.namesWindows ? id.indexOf(':') + 1 : 0;
    const window = keyAt > 0 ? Number(id.slice(0, keyAt - 1)) : 0;
    const key = id.slice(keyAt);
    if (text === null) {
      this.#remove(key, window);
      return;
    }
    const stateAt = this.options.keepsCounts ? text.indexOf(',') + 1 : 0;
    const value = this.format.fromText(stateAt > 0 ? text.slice(stateAt, -1) : text);
    const entry = this.#put(key, window, this.#find(key, window), value);
    entry.count = stateAt > 0 ? Number(text.slice(1, stateAt - 1)) : 0;
    entry.isLogged = true;
  }

  windows(): number[] {
    return [...this.#tables.keys()];
  }

  /** In the order in which they were first set. */
  keysIn(window = 0): string[] {
    return [...(this.#tables.get(window)?.entries.keys() ?? [])];
  }

  sizeOf(window: number): StoreSize {
    const table = this.#tableOf(window);
    return { keys: table?.entries.size ?? 0, bytes: table?.bytes ?? 0 };
  }

  get(key: string, window = 0): V | undefined {
    const table = this.#tableOf(window);
    return table && lookUp(table, key)?.value;
  }

  /** The state as of the last commit, if the store `isQueried`. */
  getCommitted(key: string, window = 0): V | undefined {
    const live = this.get(key, window);
    return this.uncommitted ? this.uncommitted.committedState(this.#idOf(key, window), live) : live;
  }

  countOf(key: string, window = 0): number {
    return this.#find(key, window)?.count ?? 0;
  }

  /** It adds `items` to the state's count. */
  set(key: string, value: V, window = 0, items = 0): void {
    const entry = this.#find(key, window);
    const count = entry?.count ?? 0;
    this.#undoable = { key, window, value: entry?.value, count, earlier: this.#undoable };
    this.uncommitted?.replaced(this.#idOf(key, window), entry?.value);
    const changed = this.#put(key, window, entry, value);
    changed.count = count + items;
    this.#track(changed);
  }

  /** A deletion cannot be undone, so an operator deletes only when nothing more can throw. */
  delete(key: string, window = 0): void {
    const entry = this.#remove(key, window);
    if (!entry) return;
    this.uncommitted?.replaced(this.#idOf(key, window), entry.value);
    if (entry.isLogged) this.#deleted.push(entry);
    if (entry.isChanged) this.#changed.delete(entry);
  }

  /** Makes all that has been set final. */
  keep(): void {
    this.#undoable = undefined;
  }

  /** Takes back all that has been set since the last `keep`. */
  undo(): void {
    for (let change = this.#undoable; change; change = change.earlier) {
      const { key, window, value, count } = change;
      if (value === undefined) this.delete(key, window);
      else this.#put(key, window, this.#find(key, window), value).count = count;
    }
    this.keep();
  }

  /** The changelog's next records, as keys and values. A null value is a tombstone. */
  takeChanges(): [string, string | null][] {
    const changes: [string, string | null][] = [];
    for (const { key, window } of this.#deleted) {
      // A state that has been set again needs no tombstone before it.
      if (!this.#find(key, window)) changes.push([this.#idOf(key, window), null]);
    }
    for (const entry of this.#changed) {
      entry.isLogged = true;
      entry.isChanged = false;
      const text = this.format.toText(entry.value);
      const id = this.#idOf(entry.key, entry.window);
      changes.push([id, this.options.keepsCounts ? `[${entry.count},${text}]` : text]);
    }
    this.#deleted = [];
    this.#changed.clear();
    this.uncommitted?.endRun();
    return changes;
  }

  #find(key: string, window: number): Entry<V> | undefined {
    const table = this.#tableOf(window);
    if (!table) return undefined;
    return table.lastKey === key ? table.lastFound : lookUp(table, key);
  }

  #tableOf(window: number): Table<V> | undefined {
    if (this.#lastTable?.window !== window) this.#lastTable = this.#tables.get(window);
    return this.#lastTable;
  }

  #put(key: string, window: number, found: Entry<V> | undefined, value: V): Entry<V> {
    let table = this.#tableOf(window);
    if (!table) {
      table = { window, entries: new Map(), bytes: 0, lastKey: '', lastFound: undefined };
      this.#tables.set(window, table);
    }
    const entry = found ?? {
      key: detached(key),
      window,
      value,
      count: 0,
      bytes: 0,
      isLogged: false,
      isChanged: false,
    };
    if (!found) {
      table.entries.set(entry.key, entry);
      table.lastKey = key;
      table.lastFound = entry;
      this.#keys += 1;
    }
    const growth = key.length + this.format.sizeOf(value) - entry.bytes;
    entry.value = value;
    entry.bytes += growth;
    table.bytes += growth;
    this.#bytes += growth;
    if (growth > 0) trackAllocation(growth);
    return entry;
  }

  #remove(key: string, window: number): Entry<V> | undefined {
    const entry = this.#find(key, window);
    const table = this.#tableOf(window);
    if (!table || !entry) return undefined;
    table.entries.delete(key);
    table.lastFound = undefined;
    if (table.entries.size === 0) {
      this.#tables.delete(window);
      this.#lastTable = undefined;
    }
    table.bytes -= entry.bytes;
    this.#bytes -= entry.bytes;
    this.#keys -= 1;
    return entry;
  }

  #track(entry: Entry<V>): void {
    if (entry.isChanged || !this.options.isLogged) return;
    entry.isChanged = true;
    this.#changed.add(entry);
  }

  #idOf(key: string, window: number): string {
    return this.options.namesWindows ? `${window}:${key}` : key;
  }
}

function lookUp<V>(table: Table<V>, key: string): Entry<V> | undefined {
  table.lastKey = key;
  return (table.lastFound = table.entries.get(key));
}
