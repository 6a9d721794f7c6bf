export interface LatestOptions<T> {
  readonly most: number;
  readonly read: (text: string) => T | undefined;
  readonly timeOf: (result: T) => number;
  /** Of results with the same key, only the latest is kept. */
  readonly keyOf: (result: T) => string;
}

/** The latest results of one topic by their own times, in whatever order its partitions are read. */
export class Latest<T> {
  readonly #byKey = new Map<string, T>();
  #sorted: readonly T[] | undefined;

  constructor(private readonly options: LatestOptions<T>) {}

  get most(): number {
    return this.options.most;
  }

  /** Newest first. */
  get all(): readonly T[] {
    return this.#sorted ?? this.#trim();
  }

  /** Returns whether the text is a result. */
  add(text: string): boolean {
    const { read, timeOf, keyOf, most } = this.options;
    const result = read(text);
    if (result === undefined) return false;
    const key = keyOf(result);
    const known = this.#byKey.get(key);
    if (known === undefined || timeOf(known) <= timeOf(result)) this.#byKey.set(key, result);
    this.#sorted = undefined;
    if (this.#byKey.size >= 2 * most) this.#trim();
    return true;
  }

  clear(): void {
    this.#byKey.clear();
    this.#sorted = undefined;
  }

  #trim(): readonly T[] {
    const { timeOf, keyOf, most } = this.options;
    const sorted = [...this.#byKey.values()].sort((a, b) => timeOf(b) - timeOf(a));
    for (const dropped of sorted.splice(most)) this.#byKey.delete(keyOf(dropped));
    return (this.#sorted = sorted);
  }
}
