// A hopping or sliding window adds its parts up in an order that depends on when its task was taken
// over, so the last digits of a sum of fractions can differ between two correct runs.
import { isUtf8 } from 'node:buffer';
import type { Plan, Stage } from '@wiki-edits/stream';
import { bytesOf, type ByteText } from './output.js';

const NUMBER = /(-?\d+(?:\.\d+)?(?:e[+-]?\d+)?)/;
const PRECISION = 1e-9;

/** Whether the stage has such a sum, or gets the results of one. */
export function mayRound(plan: Plan, { stateful, senders }: Stage): boolean {
  const { aggregate, shape = '' } = stateful?.node.step ?? {};
  if (aggregate?.name === 'sum' && /sliding|every/.test(shape)) return true;
  return plan.stages.some((each) => senders.includes(each.index) && mayRound(plan, each));
}

/** Whether two values may differ in such digits alone. The numbers in a binary one cannot be read. */
export function mayDifferByRounding(one: ByteText, other: ByteText): boolean {
  if (isBinary(one) && isBinary(other)) return true;
  const [ours, theirs] = [one.split(NUMBER), other.split(NUMBER)];
  return (
    ours.length === theirs.length &&
    ours.every((part, at) => part === theirs[at] || (at % 2 === 1 && isNear(part, theirs[at])))
  );
}

function isBinary(text: ByteText): boolean {
  return text.includes('\0') || !isUtf8(bytesOf(text));
}

function isNear(one: string, other = ''): boolean {
  const [a, b] = [Number(one), Number(other)];
  if (!/[.e]/.test(one + other)) return false;
  // A job that rounds to two or more places may round one up and the other down.
  const places = Math.max(...[one, other].map((text) => /\.(\d+)$/.exec(text)?.[1]?.length ?? 0));
  const lastPlace = places >= 2 ? 1.5 * 10 ** -places : 0;
  return Math.abs(a - b) <= Math.max(lastPlace, PRECISION * Math.max(1, Math.abs(a)));
}
