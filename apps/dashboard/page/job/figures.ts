import { whole } from '../format.js';

/** Stands where a figure is not known. */
export const UNKNOWN = '–';

export const figure = (value: number | undefined): string =>
  value === undefined ? UNKNOWN : whole(value);
