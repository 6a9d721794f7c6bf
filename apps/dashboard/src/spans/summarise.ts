import { readResult, type LogRecord, type TracedResult } from '@wiki-edits/runtime';
import { sumIn } from '@wiki-edits/wiki';
import type { MemoryBudget, Take } from './memory-budget.js';
import { PublishedWindows } from './published-windows.js';
import { SpanTally, type KeySums } from './span-tally.js';
import type { SpanSummary } from './span-view.js';

/** A list's own size, and a number in it with its share of the list's room to grow. */
const LIST_BYTES = 190;
const NUMBER_BYTES = 10;

export interface SummarySettings {
  readonly group: string;
  /** The job is thought to be `bytes-per-user`. Its results have the last word. */
  readonly isPerUser: boolean;
  readonly user?: string;
  readonly budget: MemoryBudget;
  /** Each call gives the same records. */
  readonly read: () => AsyncIterable<readonly LogRecord[]>;
  readonly onSettling?: () => void;
}

/** Why a pass over the results was given up. */
type Obstacle = 'other job' | 'out of order';

/** Sums a span's results. It reads them once, unless windows were published again. */
export async function summarise(settings: SummarySettings): Promise<SpanSummary> {
  const { budget } = settings;
  let outcome: SpanSummary | Obstacle = 'other job';
  if (settings.isPerUser) outcome = await budget.lend((take) => sumInOrder(settings, take));
  if (outcome === 'out of order') {
    settings.onSettling?.();
    outcome = await budget.lend((take) => sumEachWindowOnce(settings, take));
  }
  if (typeof outcome !== 'string') return outcome;
  return budget.lend((take) => countByKey(settings, take));
}

/** While each user's windows follow one another in time, no edit can be in two of them. */
async function sumInOrder(settings: SummarySettings, take: Take): Promise<SpanSummary | Obstacle> {
  const tally = new SpanTally(true, settings.user, take);
  const results = new GroupResults(settings);
  for await (const slice of results) {
    for (const result of slice) {
      const bytes = bytesOf(result);
      if (bytes === undefined) return 'other job';
      const sums = tally.sumsOf(result.key);
      if (result.startMs < sums.endMs) return 'out of order';
      tally.add(sums, result, bytes);
    }
  }
  return { ...tally.summary, repeats: 0, unsettledWindows: 0, foreign: results.foreign };
}

async function sumEachWindowOnce(
  settings: SummarySettings,
  take: Take,
): Promise<SpanSummary | Obstacle> {
  const windows = new PublishedWindows(take);
  for await (const slice of new GroupResults(settings)) {
    for (const result of slice) {
      if (bytesOf(result) === undefined) return 'other job';
      windows.add(result);
    }
  }
  const unsettledWindows = await windows.choose();

  const tally = new SpanTally(true, settings.user, take);
  const results = new GroupResults(settings);
  let repeats = 0;
  for await (const slice of results) {
    for (const result of slice) {
      const number = windows.numberOf(result);
      const sums = number === undefined ? undefined : tally.sumsOf(result.key);
      if (sums && number !== undefined && markCounted(sums, number, take)) {
        tally.add(sums, result, sumIn(result.text));
      } else {
        repeats += 1;
      }
    }
  }
  return { ...tally.summary, repeats, unsettledWindows, foreign: results.foreign };
}

async function countByKey(settings: SummarySettings, take: Take): Promise<SpanSummary> {
  const tally = new SpanTally(false, settings.user, take);
  const results = new GroupResults(settings);
  for await (const slice of results) {
    for (const result of slice) tally.add(tally.sumsOf(result.key), result, 0);
  }
  return { ...tally.summary, repeats: 0, unsettledWindows: 0, foreign: results.foreign };
}

/** One pass over the group's results. */
class GroupResults {
  /** How many records of others it has passed over. */
  foreign = 0;

  constructor(private readonly settings: SummarySettings) {}

  async *[Symbol.asyncIterator](): AsyncGenerator<readonly TracedResult[]> {
    for await (const records of this.settings.read()) {
      const own = records.map(readResult).filter(({ group }) => group === this.settings.group);
      this.foreign += records.length - own.length;
      yield own;
    }
  }
}

/** Undefined unless it is a user's bytes in a window. */
function bytesOf(result: TracedResult): number | undefined {
  const { key, text, count, startMs, endMs, partition, firstOffset, lastOffset } = result;
  const bytes = sumIn(text);
  const numbers = [bytes, count, startMs, endMs, partition, firstOffset, lastOffset];
  return numbers.every(Number.isSafeInteger) && text === `(${key},${bytes})` ? bytes : undefined;
}

/** Returns false if the user's result of this window has been counted already. */
function markCounted(sums: KeySums, window: number, take: Take): boolean {
  if (!sums.counted) take(LIST_BYTES);
  const counted = (sums.counted ??= []);
  let [low, high] = [0, counted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((counted[middle] ?? 0) < window) low = middle + 1;
    else high = middle;
  }
  if (counted[low] === window) return false;
  take(NUMBER_BYTES);
  counted.splice(low, 0, window);
  return true;
}
