import { Heap } from '../state/heap.js';
import { compareRanks, type Rank } from './order.js';

export interface Gated extends Rank {
  /** Of its record in the shuffle. */
  readonly offset: number;
  /** What it takes of the memory, in small items. */
  readonly weight: number;
}

/**
 * Holds the items of a shuffle's partition until the watermark has passed them, and gives them out in
 * order. So an operator's clock never goes back.
 *
 * The log is its buffer. When it is full it cannot stop reading, because the watermark that would
 * empty it lies further on in the same partition. It drops its later half instead, and defers all
 * items from there on, to be read again once the earlier ones are out.
 */
export class Gate<T extends Gated> {
  readonly #held = new Heap<T>(compareRanks);
  #weight = 0;
  /** Of the buffered items. Undefined when it has to be found again, which takes a pass over all. */
  #minBufferedOffset: number | undefined;
  #deferred: { readonly from: Rank; readonly firstOffset: number } | undefined;

  constructor(private readonly capacity: number) {}

  get size(): number {
    return this.#held.items.length;
  }

  /** The earliest item that it holds. */
  get next(): T | undefined {
    return this.#held.least;
  }

  /** The time of the earliest deferred item, or infinity. Time must not pass it. */
  get deferredFromMs(): number {
    return this.#deferred?.from.timeMs ?? Infinity;
  }

  /** The first offset of an item that it has not given out, or infinity. */
  get firstOffset(): number {
    this.#minBufferedOffset ??= firstOffsetOf(this.#held.items);
    return Math.min(this.#minBufferedOffset, this.#deferred?.firstOffset ?? Infinity);
  }

  add(item: T): void {
    if (this.#deferred && compareRanks(item, this.#deferred.from) >= 0) return;
    this.#held.push(item.timeMs, item);
    if (item.offset < (this.#minBufferedOffset ?? 0)) this.#minBufferedOffset = item.offset;
    this.#weight += item.weight;
    if (this.#weight <= this.capacity) return;

    const dropped = this.#held.truncate(Math.ceil(this.size / 2));
    this.#minBufferedOffset = undefined;
    const [from] = dropped;
    if (!from) return;
    for (const { weight } of dropped) this.#weight -= weight;
    this.#deferred = { from, firstOffset: firstOffsetOf(dropped, this.#deferred?.firstOffset) };
  }

  release(): void {
    if (this.next?.offset === this.#minBufferedOffset) this.#minBufferedOffset = undefined;
    this.#weight -= this.#held.pop()?.weight ?? 0;
  }

  /** Call it when it is empty. It takes the deferred items again, and returns where they start. */
  reopen(): number {
    const { firstOffset } = this;
    this.#deferred = undefined;
    return firstOffset;
  }
}

function firstOffsetOf(items: readonly Gated[], other = Infinity): number {
  return items.reduce((least, { offset }) => Math.min(least, offset), other);
}
