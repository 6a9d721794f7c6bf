// Finds and chooses the letters of a topic, and says which of them cannot be retried.
import { RETRY_HEADERS, type Plan } from '@wiki-edits/stream';
import { readDeadLetter, type DeadLetter, type LetterPlace } from '../formats/dead-letter.js';
import type { Log } from '../log/log.js';
import { scan, wholeTopic, type PartitionRange } from '../log/scan.js';
import { kindOfReason } from './tally.js';

export interface LetterFilter {
  /** A part of the reason, or of its kind, in any case. */
  readonly reason?: string;
  /** By the letter's own timestamp. The second is exclusive. */
  readonly fromMs?: number;
  readonly untilMs?: number;
  readonly places?: readonly Pick<LetterPlace, 'partition' | 'offset'>[];
}

/** The topics on which a job sets records aside. */
export function setAsideTopicsOf({ stages, dlqTopic }: Plan): { all: string[]; late: string[] } {
  const late = new Set(stages.flatMap(({ source }) => source?.eventTime?.lateTopic ?? []));
  return { all: [...new Set([dlqTopic, ...late])], late: [...late] };
}

/** All that these topics hold now. A topic that does not exist holds nothing. */
export async function rangesOf(log: Log, topics: readonly string[]): Promise<PartitionRange[]> {
  const ranges: PartitionRange[] = [];
  for (const topic of topics) {
    if ((await log.partitionCount(topic)) === 0) continue;
    ranges.push(...(await wholeTopic(log, topic)).sort((a, b) => a.partition - b.partition));
  }
  return ranges;
}

/** Those of all groups. */
export async function* lettersIn(
  log: Log,
  ranges: readonly PartitionRange[],
): AsyncGenerator<DeadLetter> {
  for (const range of ranges) {
    for await (const record of scan(log, range)) yield readDeadLetter(record, range);
  }
}

export function isSelected({ place, reason }: DeadLetter, filter: LetterFilter): boolean {
  const { fromMs = -Infinity, untilMs = Infinity, places } = filter;
  if (place.timeMs < fromMs || place.timeMs >= untilMs) return false;
  const isHere = (each: Pick<LetterPlace, 'partition' | 'offset'>): boolean =>
    each.partition === place.partition && each.offset === place.offset;
  if (places && !places.some(isHere)) return false;
  const wanted = filter.reason?.toLowerCase();
  if (wanted === undefined) return true;
  return [reason, kindOfReason(reason)].some((text) => text.toLowerCase().includes(wanted));
}

/** Why a letter cannot be retried, as far as the letter itself tells. */
export function obstacleTo(letter: DeadLetter, { group, stages }: Plan): string | undefined {
  const { topic, partition, offset, timeMs } = letter.source;
  if (![partition, offset].every((each) => Number.isSafeInteger(each) && each >= 0)) {
    return 'it does not say where its record was';
  }
  if (!stages.some((stage) => stage.source && stage.topic === topic)) {
    return topic.startsWith(`${group}-shuffle`)
      ? 'it comes from behind a shuffle'
      : `its topic ${topic} is no source of this job`;
  }
  const target = letter.headers[RETRY_HEADERS.target]?.toString();
  if (target !== undefined && !stages.some((stage) => stage.topic === target)) {
    return `it is for the step behind ${target}, which is no shuffle of this job`;
  }
  if (letter.isTruncated) return 'it was truncated';
  if (letter.isDerived) return 'it holds what the job made, and no record';
  const isBatch = timeMs < 0 && letter.reason.startsWith('the batch of offsets');
  return isBatch ? 'it holds a batch that cannot be unpacked' : undefined;
}
