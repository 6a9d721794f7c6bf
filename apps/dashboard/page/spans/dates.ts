import { clock, counted } from '../format.js';
import type { Range } from './range.js';

const MINUTE_MS = 60_000;

export const day = (timeMs: number): string =>
  new Date(timeMs).toLocaleDateString('en-GB', { dateStyle: 'medium' });

/** Without the seconds, if they are 0. */
export const shortClock = (timeMs: number): string =>
  timeMs % MINUTE_MS === 0 ? clock(timeMs).slice(0, -3) : clock(timeMs);

export function rangeText({ fromMs, untilMs }: Range): string {
  const lastDay = day(untilMs) === day(fromMs) ? '' : `${day(untilMs)}, `;
  return `${day(fromMs)}, ${shortClock(fromMs)} – ${lastDay}${shortClock(untilMs)}`;
}

/** What the browser's clock reads at this time, as if that were UTC. */
export const localMsOf = (timeMs: number): number =>
  timeMs - new Date(timeMs).getTimezoneOffset() * MINUTE_MS;

/** The value of a `datetime-local` field. */
export const fieldText = (timeMs: number | undefined): string =>
  timeMs === undefined ? '' : new Date(localMsOf(timeMs)).toISOString().slice(0, 19);

/** Exactly, unlike `duration`, for the lengths that a bucket can have. */
export function lengthText(lengthMs: number): string {
  const units = { day: 86_400_000, hour: 3_600_000, minute: MINUTE_MS, second: 1_000 };
  const found = Object.entries(units).find(([, each]) => lengthMs % each === 0);
  const [unit, unitMs] = found ?? ['millisecond', 1];
  return lengthMs === unitMs ? unit : counted(lengthMs / unitMs, unit);
}
