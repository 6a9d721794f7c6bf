import { addSums, noSums } from '../../src/spans/buckets.js';
import type { Bucket, SpanTotals, SpanView } from '../../src/spans/span-view.js';
import { day, localMsOf, shortClock } from './dates.js';
import type { Range } from './range.js';

const DAY_MS = 86_400_000;
const MOST_TICKS = 8;
const ROUND_MS = [1, 5, 10, 30, 60, 120, 300, 600, 1_800, 3_600, 10_800, 21_600, 43_200].map(
  (seconds) => seconds * 1_000,
);

/** A bar of the chart. Its range leaves out what lies outside the chosen range. */
export interface Slot extends Range, Bucket {}

/** The length of a bar: a round number of buckets, and enough that there are at most about `most`. */
export function slotMsOf({ covered, bucketMs }: SpanView, most: number): number {
  const leastMs = Math.max(bucketMs, covered ? (covered.untilMs - covered.fromMs) / most : 0);
  const roundMs = ROUND_MS.find((each) => each >= leastMs && each % bucketMs === 0);
  const unitMs = Math.max(DAY_MS, bucketMs);
  return roundMs ?? Math.ceil(leastMs / unitMs) * unitMs;
}

/** For all the time that the results cover, the empty stretches included. */
export function slotsOf(view: SpanView, slotMs: number, chosen: Partial<Range>): Slot[] {
  const { covered, buckets } = view;
  if (!covered) return [];
  const firstMs = Math.floor(Math.max(covered.fromMs, chosen.fromMs ?? 0) / slotMs) * slotMs;
  return Array.from({ length: Math.ceil((covered.untilMs - firstMs) / slotMs) }, (_, index) => {
    const [startMs, endMs] = [firstMs + index * slotMs, firstMs + (index + 1) * slotMs];
    return {
      ...totalOf(buckets.filter((each) => each.startMs >= startMs && each.startMs < endMs)),
      startMs,
      fromMs: Math.max(startMs, chosen.fromMs ?? 0),
      untilMs: Math.min(endMs, chosen.untilMs ?? Infinity),
    };
  });
}

/** Neighbouring slots as one. */
export function joined(slots: readonly Slot[]): Slot {
  return slots.reduce((sum, slot) => ({ ...sum, ...totalOf([sum, slot]), untilMs: slot.untilMs }));
}

function totalOf(parts: readonly SpanTotals[]): SpanTotals {
  const sums = noSums();
  for (const part of parts) addSums(sums, part);
  return sums;
}

/** Round times of the browser's clock, each with its place from 0 to 1. */
export function timeTicks(startMs: number, lengthMs: number): { at: number; label: string }[] {
  const leastMs = lengthMs / MOST_TICKS;
  const stepMs = ROUND_MS.find((each) => each >= leastMs) ?? Math.ceil(leastMs / DAY_MS) * DAY_MS;
  const roundMs = Math.min(stepMs, DAY_MS);
  const firstMs = startMs + ((roundMs - (localMsOf(startMs) % roundMs)) % roundMs);
  const ticks = [];
  for (let timeMs = firstMs; timeMs <= startMs + lengthMs; timeMs += stepMs) {
    const isDate = stepMs >= DAY_MS || localMsOf(timeMs) % DAY_MS === 0;
    const date = lengthMs > 180 * DAY_MS ? day(timeMs) : day(timeMs).replace(/ \d+$/, '');
    ticks.push({ at: (timeMs - startMs) / lengthMs, label: isDate ? date : shortClock(timeMs) });
  }
  return ticks;
}

/** Round whole values from `least` to `most`, which have 0 between them. */
export function valueTicks(least: number, most: number): number[] {
  const roughStep = Math.max(1, (most - least) / 5);
  const power = 10 ** Math.floor(Math.log10(roughStep));
  const step = power * ([1, 2, 5].find((each) => each * power >= roughStep) ?? 10);
  const first = Math.ceil(least / step);
  return Array.from({ length: Math.floor(most / step) - first + 1 }, (_, n) => (first + n) * step);
}
