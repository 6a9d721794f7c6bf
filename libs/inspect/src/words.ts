// The dashboard's page imports this file too, so it imports only types.
import type { CommandParts } from './report.js';

const WHOLE = new Intl.NumberFormat('en');

export const whole = (value: number): string => WHOLE.format(value);

export function counted(count: number, noun: string): string {
  return `${whole(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** Rounded, for people. */
export function duration(ms: number): string {
  if (ms < 1_000) return `${Math.round(ms)} ms`;
  if (ms < 120_000) return `${Number((ms / 1_000).toFixed(ms < 10_000 ? 1 : 0))} s`;
  if (ms < 7_200_000) return `${Math.round(ms / 60_000)} min`;
  return ms < 172_800_000
    ? `${Math.round(ms / 3_600_000)} h`
    : `${whole(Math.round(ms / 86_400_000))} days`;
}

/** Such as "0-3, 7". The numbers must be in order. */
export function ranges(numbers: readonly number[]): string {
  const runs: number[][] = [];
  for (const number of numbers) {
    const run = runs.at(-1);
    if (run?.at(-1) === number - 1) run.push(number);
    else runs.push([number]);
  }
  return runs
    .map((run) => (run.length > 2 ? `${run[0]}-${run.at(-1)}` : run.join(', ')))
    .join(', ');
}

/** As one word of a command that a user may paste into a POSIX shell. */
export function forShell(text: string): string {
  return /^[\w.,:/@-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

export function commandOf(
  { program, flags }: CommandParts,
  name: string,
  ...more: string[]
): string {
  return [program, name, ...flags, ...more].join(' ');
}

export interface OmittedRecords {
  readonly lateCount: number;
  readonly deadLetterCount: number;
}

/** Such as "results lack 1 late and 2 dead-lettered records". Undefined if they lack none. */
export function formatOmitted({ lateCount, deadLetterCount }: OmittedRecords): string | undefined {
  if (lateCount + deadLetterCount === 0) return undefined;
  return `results lack ${whole(lateCount)} late and ${counted(deadLetterCount, 'dead-lettered record')}`;
}
