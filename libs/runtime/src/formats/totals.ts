import type { Commit, Plan, StepCounts } from '@wiki-edits/stream';

type Sparse = Readonly<Record<number, number | undefined>>;

/**
 * All that one partition's commits have counted, whichever members made them. It is stored with the
 * offset, so it is as exact as the results are, and can be read when no member runs.
 */
export interface Totals extends StepCounts {
  /** The steps that it counts. A job with other steps starts again from zero. */
  readonly stepsId: string;
  /** When the first and the last of those commits were made. */
  readonly sinceMs: number;
  readonly atMs: number;
  readonly late: number;
  readonly results: number;
  /** The items that were written to each shuffle, by the place of its stage. */
  readonly sent: Sparse;
}

const COUNTS = ['taken', 'repeats', 'setAside', 'late', 'results'] as const;
export type Counts = Pick<Totals, (typeof COUNTS)[number] | 'passed' | 'sent'>;

export function totalsAfter(
  before: Totals | undefined,
  { writes, tally }: Pick<Commit, 'writes' | 'tally'>,
  { stepsId, stages }: Plan,
): Totals {
  const sent: number[] = [];
  let results = 0;
  let stage = 0;
  for (const { kind, topic } of writes) {
    if (kind === 'result') results += 1;
    if (kind !== 'shuffled') continue;
    if (stages[stage]?.topic !== topic) stage = stages.findIndex((each) => each.topic === topic);
    sent[stage] = (sent[stage] ?? 0) + 1;
  }
  const { taken, repeats, setAside, late, passed } = tally;
  const counts = { taken, repeats, setAside, late, passed, results, sent };
  const earlier = before?.stepsId === stepsId ? before : undefined;
  // A task that keeps failing sends its watermark again after each recovery, which is no progress.
  const hasProgress =
    taken + repeats + setAside > 0 || writes.some(({ kind }) => kind !== 'watermark');
  const atMs = earlier && !hasProgress ? earlier.atMs : Date.now();
  return {
    ...{ stepsId, sinceMs: earlier?.sinceMs ?? atMs, atMs },
    ...sumOfCounts(earlier ? [earlier, counts] : [counts]),
  };
}

export function sumOfCounts(all: readonly Counts[]): Counts {
  const sum = { taken: 0, repeats: 0, setAside: 0, late: 0, results: 0 };
  for (const counts of all) for (const name of COUNTS) sum[name] += counts[name];
  const [passed, sent] = [all.map((each) => each.passed), all.map((each) => each.sent)];
  return { ...sum, passed: sumByPlace(passed), sent: sumByPlace(sent) };
}

function sumByPlace(all: readonly Sparse[]): Sparse {
  const sum: Record<string, number> = {};
  for (const [place, count] of all.flatMap((each) => Object.entries(each))) {
    if (count) sum[place] = (sum[place] ?? 0) + count;
  }
  return sum;
}

/** Anybody can set an offset's metadata, and no job should fail for want of its counts. */
export function isTotals(value: unknown): value is Totals {
  const fields: Partial<Record<keyof Totals, unknown>> = { ...(value as object | undefined) };
  const { stepsId, sinceMs, atMs, passed, sent } = fields;
  const areCounts = (each: unknown): boolean =>
    typeof each === 'object' && each !== null && Object.values(each).every(Number.isSafeInteger);
  const numbers = [sinceMs, atMs, ...COUNTS.map((name) => fields[name])];
  return typeof stepsId === 'string' && [numbers, passed, sent].every(areCounts);
}
