import { StepError, kindOfRefused } from '../../reasons.js';
import { fromStored, toStored } from '../../state/stored-value.js';
import type { Aggregate } from '../operator.js';
import { MergingQueue } from './merging-queue.js';

interface Ranked {
  readonly text: string;
  readonly bytes: number;
  /** The copy that `compare` gets. */
  readonly item: unknown;
}

type Ranking = readonly Ranked[];

/** The first `n` items in the order of `compare`. Of two that are equal, the earlier comes first. */
export function top(n: number, compare: (a: unknown, b: unknown) => unknown): Aggregate<Ranking> {
  const orderOf = (a: unknown, b: unknown): number => {
    const order = compare(a, b);
    if (typeof order === 'number' && !Number.isNaN(order)) return order;
    throw new TypeError(`the comparison gave ${kindOfRefused(order)}, not a number`);
  };
  const isBefore = (newer: Ranked, older: Ranked): boolean => {
    try {
      return orderOf(newer.item, older.item) < 0;
    } catch (error) {
      throw new StepError('top', error);
    }
  };
  const merge = (older: Ranking, newer: Ranking): Ranking => {
    const merged: Ranked[] = [];
    let taken = 0;
    for (const entry of newer) {
      let [low, high] = [taken, older.length];
      while (low < high) {
        const middle = (low + high) >>> 1;
        if (isBefore(entry, older[middle] as Ranked)) high = middle;
        else low = middle + 1;
      }
      if (merged.length + low - taken >= n) break;
      merged.push(...older.slice(taken, low), entry);
      taken = low;
    }
    return merged.length === 0 ? older : merged.concat(older.slice(taken)).slice(0, n);
  };
  const result = (ranking: Ranking): unknown[] => ranking.map(({ text }) => fromStored(text));

  return {
    name: 'top',
    shape: `top ${n}`,
    valueOf: (item) => {
      const text = toStored(item);
      // This throws on an item that cannot be compared. As a key's first item it would meet no
      // other, so it would be kept, and every later item would fail instead.
      orderOf(item, item);
      return text;
    },
    add: (state = [], { value }) => merge(state, [ranked(String(value))]),
    result,
    queue: () => new MergingQueue(merge, result),
    toText: (ranking) => `[${ranking.map(({ text }) => text).join()}]`,
    fromText: (text) => (JSON.parse(text) as unknown[]).map((each) => ranked(JSON.stringify(each))),
    sizeOf,
  };
}

function ranked(text: string): Ranked {
  return { text, bytes: Buffer.byteLength(text) + 1, item: fromStored(text) };
}

function sizeOf(ranking: Ranking): number {
  return ranking.reduce((total, { bytes }) => total + bytes, 0);
}
