import type { Edit } from './edit.js';

/** The wiki of the simulated feed. No real host can end in `.example`. */
export const SIMULATED_HOST = 'wiki.example';

export function isSimulated({ id }: Edit): boolean {
  return id?.startsWith(`${SIMULATED_HOST}:`) ?? false;
}

export const simulatedTitle = (page: number): string => `Demo page ${page}`;

/** A job's result has no id, and the simulated feed uses real channels, so only the title can tell. */
export const isSimulatedTitle = (title: string): boolean => /^Demo page \d+$/.test(title);
