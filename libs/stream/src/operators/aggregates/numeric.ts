import { InvalidRecordError } from '../../exceptions.js';
import { kindOfRefused, SUM_UNSAFE } from '../../reasons.js';
import type { Aggregate } from '../operator.js';
import { MergingQueue } from './merging-queue.js';

type NumberOf = (item: unknown) => unknown;

export const sum = (amountOf: NumberOf): Aggregate<number> => {
  return { ...numeric('sum', amountOf, plus, safe), isRounded: true };
};
export const count = (): Aggregate<number> => numeric('count', () => 1, plus, safe);
export const min = (amountOf: NumberOf): Aggregate<number> => numeric('min', amountOf, Math.min);
export const max = (amountOf: NumberOf): Aggregate<number> => numeric('max', amountOf, Math.max);

function plus(a: number, b: number): number {
  return a + b;
}

function safe(total: number): number {
  if (Math.abs(total) <= Number.MAX_SAFE_INTEGER) return total;
  throw new InvalidRecordError(SUM_UNSAFE);
}

function finite(amount: number): number {
  if (Number.isFinite(amount)) return amount;
  throw new InvalidRecordError(`the amount is ${amount}, not a finite number`);
}

function numeric(
  name: string,
  amountOf: NumberOf,
  merge: (a: number, b: number) => number,
  checked = finite,
): Aggregate<number> {
  return {
    name,
    shape: name,
    isNumeric: true,
    combineValues: merge,
    valueOf: (item) => {
      const amount = amountOf(item);
      // Adding 0 turns -0 into 0, as storing it would.
      if (typeof amount === 'number' && !Number.isNaN(amount)) return amount + 0;
      throw new TypeError(`the amount is ${kindOfRefused(amount)}, not a number`);
    },
    add: (state, { value }) =>
      checked(state === undefined ? Number(value) : merge(state, Number(value))),
    result: (state) => state,
    queue: () => new MergingQueue(merge, checked),
    toText: String,
    fromText: Number,
    sizeOf: () => 0,
  };
}
