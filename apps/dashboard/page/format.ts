import { whole } from '../../../libs/inspect/src/words.js';

export { counted, duration, whole } from '../../../libs/inspect/src/words.js';

const COMPACT = new Intl.NumberFormat('en', { notation: 'compact', maximumFractionDigits: 1 });
const DAY_MS = 86_400_000;
const MINUS = '\u2212';

export function signed(value: number): string {
  return `${value > 0 ? '+' : ''}${value < 0 ? MINUS : ''}${whole(Math.abs(value))}`;
}

export const compact = (value: number): string => COMPACT.format(value).replace('-', MINUS);

/** In the browser's time zone. */
export function clock(timeMs: number): string {
  const fractionalSecondDigits = timeMs % 1_000 === 0 ? undefined : 3;
  const parts = { hour: '2-digit', minute: '2-digit', second: '2-digit' } as const;
  return new Date(timeMs).toLocaleTimeString('en-GB', { ...parts, fractionalSecondDigits });
}

export const clockToTheSecond = (timeMs: number): string => clock(timeMs - (timeMs % 1_000));

/** What goes before a time of day: its date, unless that is today's. */
export function dayBefore(timeMs: number): string {
  const time = new Date(timeMs);
  const isToday = time.toDateString() === new Date().toDateString();
  return isToday ? '' : `${time.toLocaleDateString('en-GB', { dateStyle: 'medium' })}, `;
}

export const moment = (timeMs: number): string => dayBefore(timeMs) + clock(timeMs);

export const momentToTheSecond = (timeMs: number): string => moment(timeMs - (timeMs % 1_000));

/** The end has a date too, if it is a day or more after the start. */
export function span({ startMs, endMs }: { startMs: number; endMs: number }): string {
  return `${moment(startMs)} – ${endMs - startMs < DAY_MS ? clock(endMs) : moment(endMs)}`;
}

export const signOf = (bytes: number): string =>
  bytes < 0 ? 'removed' : bytes > 0 ? 'added' : 'none';

/** A share from 0 to 1, as a length in CSS. */
export const percent = (share: number): string => `${share * 100}%`;
