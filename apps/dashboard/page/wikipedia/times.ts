import { dayBefore } from '../format.js';

export const MINUTE_MS = 60_000;

/** In the browser's time zone. */
export const minute = (timeMs: number): string =>
  new Date(timeMs).toLocaleTimeString('en-GB', { timeStyle: 'short' });

/** With the date, unless that is today's. */
export const moment = (timeMs: number): string => dayBefore(timeMs) + minute(timeMs);

export const minutes = (startMs: number, endMs: number): string =>
  `${moment(startMs)} – ${minute(endMs)}`;
