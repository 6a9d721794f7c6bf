/**
 * A binary heap, which gives its earliest item first. The times are in an array of their own, so
 * that most comparisons need not fetch an item from memory.
 */
export class Heap<T> {
  #times: number[] = [];
  #items: T[] = [];

  /** `compare` orders the items of one time. */
  constructor(private readonly compare: (a: T, b: T) => number = () => 0) {}

  /** In no useful order. */
  get items(): readonly T[] {
    return this.#items;
  }

  get least(): T | undefined {
    return this.#items[0];
  }

  /** The time of the earliest item, or infinity. */
  get leastMs(): number {
    return this.#times[0] ?? Infinity;
  }

  push(timeMs: number, item: T): void {
    this.#raise(this.#items.length, timeMs, item);
  }

  pop(): T | undefined {
    const times = this.#times;
    const items = this.#items;
    const least = items[0];
    const lastMs = times.pop() as number;
    const last = items.pop() as T;
    if (items.length === 0) return least;
    // The last item nearly always belongs at the bottom, so the gap goes all the way down first.
    let at = 0;
    for (let child = 1; child < items.length; child = 2 * at + 1) {
      const right = child + 1;
      if (right < items.length && this.#isAfter(child, times[right] as number, items[right] as T))
        child = right;
      this.#move(child, at);
      at = child;
    }
    this.#raise(at, lastMs, last);
    return least;
  }

  /** Keeps the least `count` items, and returns the others in order. */
  truncate(count: number): T[] {
    const [times, items]: [number[], T[]] = [[], []];
    while (this.#items.length > 0) {
      if (times.length < count) times.push(this.leastMs);
      items.push(this.pop() as T);
    }
    // A sorted array is a heap.
    [this.#times, this.#items] = [times, items];
    return items.splice(count);
  }

  /** Puts an item into the gap at `gap`, or as far above that as it belongs. */
  #raise(gap: number, timeMs: number, item: T): void {
    let at = gap;
    while (at > 0) {
      const parent = (at - 1) >>> 1;
      if (!this.#isAfter(parent, timeMs, item)) break;
      this.#move(parent, at);
      at = parent;
    }
    this.#times[at] = timeMs;
    this.#items[at] = item;
  }

  #isAfter(at: number, timeMs: number, item: T): boolean {
    const ownMs = this.#times[at] as number;
    return ownMs === timeMs ? this.compare(this.#items[at] as T, item) > 0 : ownMs > timeMs;
  }

  #move(from: number, to: number): void {
    this.#times[to] = this.#times[from] as number;
    this.#items[to] = this.#items[from] as T;
  }
}
