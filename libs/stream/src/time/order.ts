import { createHash } from 'node:crypto';

/**
 * An item's rank among those of its millisecond. It follows from the log alone, so every run and
 * every member puts the items in the same order. Orders compare part by part.
 */
export type Order = readonly (number | string)[];

/** Where an item stands in the order in which a step takes its items. */
export interface Rank {
  readonly timeMs: number;
  readonly order: Order;
}

const [OF_RECORD, OF_WINDOW, AFTER_ALL] = [0, 1, 2];

/** Before and after every item of a millisecond. */
export const FIRST: Order = [];
export const LAST: Order = [AFTER_ALL];

/** Every item on a shuffle carries its order, so a long key is not repeated there whole. */
const LONGEST_KEY = 200;

/** `stage` is the source's, and those that feed a shuffle are numbered by their topics' names. */
export function orderOfRecord(stage: number, partition: number, offset: number): Order {
  return [OF_RECORD, stage, partition, offset];
}

export function orderOfWindow(stage: number, key: string): Order {
  if (key.length <= LONGEST_KEY) return [OF_WINDOW, stage, key];
  const hash = createHash('sha256').update(key).digest('base64url');
  return [OF_WINDOW, stage, key.slice(0, LONGEST_KEY) + hash];
}

/** The order of one of the items that come of a record or a window. A spread would be slower. */
export function orderWithin(order: Order, item: number): Order {
  const longer = new Array<number | string>(order.length + 1);
  for (let at = 0; at < order.length; at++) longer[at] = order[at] ?? 0;
  longer[order.length] = item;
  return longer;
}

export function compareRanks(a: Rank, b: Rank): number {
  if (a.timeMs !== b.timeMs) return a.timeMs - b.timeMs;
  const shared = Math.min(a.order.length, b.order.length);
  for (let at = 0; at < shared; at++) {
    const ours = a.order[at] ?? 0;
    const theirs = b.order[at] ?? 0;
    if (ours !== theirs) return ours < theirs ? -1 : 1;
  }
  return a.order.length - b.order.length;
}
