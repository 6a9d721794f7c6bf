import { inTime } from '@wiki-edits/lifecycle';
import {
  hasEventTime,
  readUnorderedItemTime,
  RecordReader,
  shufflesOf,
  type Outlet,
  type Plan,
  type Stage,
  MAX_REFUSED_REMEMBERED,
  type Checkpoint,
} from '@wiki-edits/stream';
import {
  commitIn,
  readFirstTimestampMs,
  readLetter,
  readResult,
  type TracedResult,
} from '../formats/output-records.js';
import type { Log, LogRecord } from '../log/log.js';
import { scan, wholeTopic } from '../log/scan.js';
import { placeLostError } from './job-refused.js';
import type { Restored } from './changelog.js';
import { holdsInputOf, RangeSample, type InputRange } from './input-ranges.js';
import { fromTheStart, type PresentLog, type ResumePoint } from './resume-point.js';

/** The last input record that a group's output accounts for. */
interface Mark {
  readonly offset: number;
  /** That record is stamped before this. */
  readonly beforeMs: number;
  /** `beforeMs` is the end of a window. */
  readonly isWindow?: boolean;
  readonly refused?: Checkpoint['refused'];
  readonly range?: InputRange;
  /** Of a dead letter that was published while its window was open. */
  readonly resumeOffset?: number;
  /** Some output of the partition has the number of its commit. */
  readonly isNumbered?: boolean;
}

const NUMBERED: Mark = { offset: 0, beforeMs: 0, isNumbered: true };

type SampleOf = (partition: number) => RangeSample;

/**
 * Works out from a group's own output where it had got to, in partitions that have no stored
 * offset. Kafka forgets the offsets of a group that has been stopped for 7 days, and starting
 * afresh would then publish everything again. It reads the stage's output topics whole.
 *
 * Numbered commits do not give a position. On either side of a shuffle, this therefore recovers only
 * what an earlier release wrote on ingestion time.
 */
export async function resumePointsInOutput(
  log: Log,
  plan: Plan,
  stage: Stage,
  partitions: readonly PresentLog[],
  restored: ReadonlyMap<number, Restored>,
): Promise<Map<number, ResumePoint>> {
  const points = new Map<number, ResumePoint>();
  // On event time, its shuffles and its changelog show whether such a stage has run before.
  if (hasEventTime(plan) && (!stage.source || shufflesOf(stage).length > 0)) return points;
  const inDoubt: PresentLog[] = [];
  for (const present of partitions) {
    if (present.earlierTopicIds.length > 0) {
      points.set(present.partition, fromTheStart(present, { kind: 'replaced' }));
    } else if (present.endOffset > present.startOffset || present.endOffset === 0) {
      inDoubt.push(present);
    }
  }
  // A partition that was never written to is not worth reading the output for. But if that is read
  // anyway, output that names such a partition shows that the topic was created again.
  if (inDoubt.every(({ endOffset }) => endOffset === 0)) return points;

  const ranges = new Map(inDoubt.map(({ partition }) => [partition, new RangeSample()]));
  const sampleOf: SampleOf = (partition) => ranges.get(partition) ?? new RangeSample();
  const results = await lastResults(log, plan, stage, sampleOf);
  const letters = await lastLetters(log, plan, stage, sampleOf);
  for (const present of inDoubt) {
    const { partition, startOffset, endOffset } = present;
    const ifOfThisLog = async (mark: Mark | undefined): Promise<Mark | undefined> => {
      if (!mark || mark.offset >= endOffset) return undefined;
      // The shuffle's stamps say when its records were written, so they cannot be compared.
      if (!stage.source || !mark.range) return mark;
      const toTry = [mark.range, ...sampleOf(partition).before(mark.range)];
      return (await holdsInputOf(log, plan, stage, present, toTry)) ? mark : undefined;
    };
    const { lastOffset, states } = restored.get(partition) ?? {};
    // For a window that changelog has only closed ones, which may be written again.
    const isLogged = lastOffset !== undefined && !isWindowedShuffle(stage);
    const lastChange = isLogged ? { offset: lastOffset, beforeMs: 0 } : undefined;
    const marks: (Mark | undefined)[] = [
      results.get(partition),
      letters.get(partition),
      lastChange,
    ];
    if (!marks.some(Boolean)) continue;
    if (marks.some((mark) => mark?.isNumbered)) throw placeLostError(plan, stage.topic);
    const [result, letter, change] = await Promise.all(marks.map(ifOfThisLog));
    if (!result && !letter && !change) {
      points.set(partition, fromTheStart(present, { kind: 'replaced' }));
      continue;
    }

    const offsets = [result, letter, change].map((mark) =>
      mark ? (mark.resumeOffset ?? mark.offset + 1) : 0,
    );
    const offset = Math.max(...offsets);
    const closedAtOffset = letter && letter.offset >= offset ? letter.offset + 1 : undefined;
    const closedUntilMs = result?.isWindow ? result.beforeMs : 0;
    // Among the offsets of published windows on a shuffle lie those of later ones.
    const checkpoint = isWindowedShuffle(stage)
      ? {
          offset: startOffset,
          closedUntilMs: Math.max(closedUntilMs, letter?.beforeMs ?? 0),
          closedAtOffset: offset,
          refused: [],
        }
      : {
          offset,
          closedUntilMs,
          closedAtOffset,
          refused: letter?.refused ?? [],
          keys: states?.size,
        };
    points.set(partition, { checkpoint });
  }
  return points;
}

async function lastResults(
  log: Log,
  plan: Plan,
  stage: Stage,
  sampleOf: SampleOf,
): Promise<Map<number, Mark>> {
  const marks = new Map<number, Mark>();
  for (const outlet of new Map(stage.outlets.map((each) => [each.topic, each])).values()) {
    const { replacesTimes = false } = await log.batchLimit(outlet.topic);
    const hasJobKeys = !stage.outlets.some(
      ({ topic, hasOwnKeys }) => topic === outlet.topic && hasOwnKeys,
    );
    for await (const record of recordsOf(log, outlet.topic)) {
      const result = readResult(record);
      const { group, topic = stage.topic, partition, lastOffset, endMs, timeMs, key } = result;
      if (group !== plan.group || topic !== stage.topic) continue;
      if (commitIn(record) > 0) marks.set(partition, NUMBERED);
      if (marks.get(partition) === NUMBERED) continue;
      const isWindow = !Number.isNaN(endMs);
      const made = {
        ...inputRangeOf(result, outlet, replacesTimes),
        firstTimestampMs: readFirstTimestampMs(record),
      };
      const range = sampleOf(partition).add(made, isWindow && hasJobKeys ? key : undefined);
      const last = marks.get(partition);
      const { offset = -1, beforeMs = 0 } = last ?? {};
      const next = { offset: lastOffset, beforeMs: isWindow ? endMs : timeMs + 1, isWindow, range };
      if (isWindow && stage.source) {
        if (endMs > beforeMs) marks.set(partition, next);
      } else {
        const latest = last && offset > lastOffset ? last : next;
        marks.set(partition, { ...latest, beforeMs: Math.max(beforeMs, next.beforeMs) });
      }
    }
  }
  return marks;
}

function isWindowedShuffle({ source, stateful }: Stage): boolean {
  return !source && stateful?.node.step.windowMs !== undefined;
}

function inputRangeOf(
  result: TracedResult,
  { kind }: Outlet,
  isStampedByBroker: boolean,
): InputRange {
  const { firstOffset, lastOffset, startMs, endMs, timeMs, text } = result;
  if (!Number.isNaN(endMs)) return { firstOffset, lastOffset, startMs, endMs };
  const inputMs = kind === 'sink' ? timeMs : readUnorderedItemTime(text);
  const isExact = kind === 'shuffle' || !isStampedByBroker;
  return { firstOffset, lastOffset, startMs: isExact ? inputMs : 0, endMs: inputMs + 1 };
}

async function lastLetters(
  log: Log,
  plan: Plan,
  stage: Stage,
  sampleOf: SampleOf,
): Promise<Map<number, Mark>> {
  const marks = new Map<number, Mark>();
  const reader = stage.source?.idOf && new RecordReader(plan, stage, 0);
  for await (const record of recordsOf(log, plan.dlqTopic)) {
    const { group, topic, partition, offset, timeMs, isTruncated, resumeOffset } =
      readLetter(record);
    if (group !== plan.group || topic !== stage.topic) continue;
    if (commitIn(record) > 0) marks.set(partition, NUMBERED);
    const last = marks.get(partition);
    if (last === NUMBERED) continue;
    let refused = last?.refused ?? [];
    // A record that the job can read was set aside for what had come before it.
    const asItCame = {
      key: record.key,
      value: record.value,
      headers: record.headers,
      offset,
      timeMs,
    };
    if (reader && (isTruncated || (await reader.itemsOf(asItCame)).ok)) {
      refused = [...refused, offset].sort((a, b) => a - b).slice(-MAX_REFUSED_REMEMBERED);
    }
    const made = { firstOffset: offset, lastOffset: offset, startMs: timeMs, endMs: timeMs + 1 };
    const range = sampleOf(partition).add(made);
    const latest =
      last && last.offset > offset ? last : { offset, beforeMs: timeMs + 1, range, resumeOffset };
    marks.set(partition, { ...latest, refused });
  }
  return marks;
}

async function* recordsOf(log: Log, topic: string): AsyncGenerator<LogRecord> {
  const ranges = await inTime(`finding the end of ${topic}`, wholeTopic(log, topic));
  for (const range of ranges) yield* scan(log, range);
}
