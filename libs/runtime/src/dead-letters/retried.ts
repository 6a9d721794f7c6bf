// A group's record of what it has retried. It is a compacted topic, because committed offsets would
// expire before the letters do, and could not skip the letters that a filter leaves out.
import { UserError } from '@wiki-edits/observability';
import type { DeadLetter } from '../formats/dead-letter.js';
import type { Log, LogRecord, OutputRecord } from '../log/log.js';
import { scan, type PartitionRange } from '../log/scan.js';

const MOST_RUNS = 100_000;

/** All of the group's letters among these offsets have been retried. */
export interface RetriedRun {
  readonly topic: string;
  /** Another topic of that name has other letters at the same offsets. */
  readonly topicId?: string;
  readonly partition: number;
  readonly firstOffset: number;
  readonly lastOffset: number;
  /** The latest of the letters' stamps, which tells as much where Kafka has no topic ids. */
  readonly newestMs: number;
}

/** Which of one group's letters on one topic have been retried. */
export class RetriedLetters {
  /** By partition, in order of offset. */
  readonly #runs = new Map<number, RetriedRun[]>();

  constructor(
    private readonly place: { readonly group: string; readonly topic: string },
    readonly topicId: string | undefined,
    runs: Iterable<RetriedRun>,
    /** If it is false, some letters that were retried are not known here. */
    readonly isComplete: boolean,
    /** The runs whose letters are gone. */
    readonly stale: readonly RetriedRun[] = [],
  ) {
    for (const run of [...runs].sort((a, b) => a.firstOffset - b.firstOffset)) {
      const own = this.#runs.get(run.partition) ?? [];
      this.#runs.set(run.partition, own);
      own.push(run);
    }
  }

  has({ group, place }: Pick<DeadLetter, 'group' | 'place'>): boolean {
    if (group !== this.place.group || place.topic !== this.place.topic) return false;
    const runs = this.#runs.get(place.partition) ?? [];
    let [low, high] = [0, runs.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((runs[middle]?.firstOffset ?? Infinity) <= place.offset) low = middle + 1;
      else high = middle;
    }
    const run = runs[low - 1];
    return run !== undefined && place.offset <= run.lastOffset && place.timeMs <= run.newestMs;
  }
}

export function retriedTopicOf(group: string): string {
  return `${group}-retried`;
}

/**
 * Learns which of a group's letters on a topic have been retried. It writes nothing, waits for no
 * transaction, and holds at most 100,000 runs of adjacent letters.
 */
export async function readRetried(
  log: Log,
  place: { readonly group: string; readonly topic: string },
): Promise<RetriedLetters> {
  const topic = retriedTopicOf(place.group);
  const bounds = (await log.partitionCount(topic)) > 0 ? await log.bounds(topic) : [];
  const ranges = bounds.map((each) => ({ topic, ...each }));
  return retriedIn(log, place, ranges, MOST_RUNS);
}

/** `ranges` are those of the group's record. */
export async function retriedIn(
  log: Log,
  place: { readonly group: string; readonly topic: string },
  ranges: readonly PartitionRange[],
  mostRuns = Infinity,
): Promise<RetriedLetters> {
  const { topic } = place;
  if (ranges.length === 0 || (await log.partitionCount(topic)) === 0) {
    return new RetriedLetters(place, undefined, [], true);
  }
  const [leader] = await log.leaders(topic, [0]);
  const topicId = leader?.identityOf(0).topicId;
  const starts = new Map((await log.bounds(topic)).map((b) => [b.partition, b.startOffset]));
  const [runs, stale] = [new Map<string, RetriedRun>(), new Map<string, RetriedRun>()];
  let isComplete = true;
  for (const range of ranges) {
    for await (const record of scan(log, range)) {
      const key = String(record.key);
      const run = runIn(record, range);
      runs.delete(key);
      stale.delete(key);
      if (run?.topic !== topic) continue;
      const isOfAnother = !!run.topicId && !!topicId && run.topicId !== topicId;
      const isStale = isOfAnother || run.lastOffset < (starts.get(run.partition) ?? 0);
      const into = isStale ? stale : runs;
      if (into.size < mostRuns) into.set(key, run);
      else isComplete &&= isStale;
    }
  }
  return new RetriedLetters(place, topicId, runs.values(), isComplete, [...stale.values()]);
}

export function recordOfRun(run: RetriedRun): OutputRecord {
  const key = `${run.topic}:${run.partition}:${run.firstOffset}`;
  return { key, value: JSON.stringify(run), partition: 0 };
}

/** Undefined for a tombstone. To pass over an unreadable record could retry its letters twice. */
function runIn(record: LogRecord, { topic }: PartitionRange): RetriedRun | undefined {
  if (record.value === null) return undefined;
  try {
    const run = JSON.parse(record.value.toString()) as RetriedRun;
    const numbers = [run.partition, run.firstOffset, run.lastOffset, run.newestMs];
    if (typeof run.topic === 'string' && numbers.every(Number.isFinite)) return run;
  } catch {
    // The error below says it.
  }
  throw new UserError(
    `offset ${record.offset} of ${topic} was not written by dlq retry, so it is unknown which ` +
      'letters have been retried',
  );
}
