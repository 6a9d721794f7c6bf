import process from 'node:process';
import { inject } from 'vitest';

const { SIM_SEED } = process.env;
const { first, last } = inject('seeds');

export const SEEDS = SIM_SEED
  ? [+SIM_SEED]
  : Array.from({ length: last - first + 1 }, (_, n) => first + n);
export const IS_ONE_SEED = SIM_SEED !== undefined;
export const IS_SHORT_RUN = first === 1;

export const aloneAs = (seed) =>
  `to run it alone: SIM_SEED=${seed} npm run test:suite -- simulator`;
