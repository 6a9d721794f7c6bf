import { setImmediate } from 'node:timers/promises';
import { inTime, pause, unlessAborted } from '@wiki-edits/lifecycle';
import type { Batch } from '@wiki-edits/stream';
import type { Answer, Leader, LogRecord, Position } from './log.js';

const LONGEST_WAIT_MS = 1_000;
/** Readers that are at their ends may together work for this long before the event loop turns. */
const LONGEST_WORK_MS = 25;

const now = (): number => performance.now();

export interface FetchedBatch extends Batch, Pick<Answer, 'isCrowdedOut'> {
  readonly records: readonly LogRecord[];
}

export interface PartitionReader {
  readonly partition: number;
  readonly leader: Leader;
  readonly startOffset: number;
  /** A fetch is sent at this moment on the monotonic clock, even if the partition is silent. */
  readonly wakeAtMs: number;
  /** It is not fetched for. It gets an empty batch with no end instead, at least every second. */
  readonly isPaused?: boolean;
  /** Takes every answer, empty ones too. It may return an offset at which to go on. */
  read(batch: FetchedBatch): Promise<number | undefined>;
}

interface Cursor {
  readonly reader: PartitionReader;
  readonly partition: number;
  offset: number;
  atEnd: boolean;
}

interface Question {
  readonly positions: readonly Position[];
  readonly askedAtMs: number;
  readonly answers: Promise<Answer[]>;
}

/**
 * Reads committed records until `stop` fires or anything fails, a change of leader included. It
 * always ends by throwing, and hands over no batch after that.
 *
 * kafkajs's consumer is not used for this. It hides empty answers, which are our proof that a
 * partition is idle; its wait is fixed, where ours ends with a window; and it commits an offset of
 * its own when ours is out of range.
 */
export async function readLog(
  readers: readonly PartitionReader[],
  stop: AbortSignal,
): Promise<void> {
  let ended = false;

  const readFrom = async (leader: Leader): Promise<void> => {
    const cursors = readers
      .filter((reader) => reader.leader === leader)
      .map((reader): Cursor => {
        return { reader, partition: reader.partition, offset: reader.startOffset, atEnd: false };
      });
    const ask = (from: readonly Position[], maxWaitMs: number): Question =>
      askLeader(leader, from, maxWaitMs, stop);
    const active = (): Cursor[] => cursors.filter(({ reader }) => !reader.isPaused);

    // The first fetch does not wait, so that it tells what was there before from what comes after.
    for (let asked = ask(active(), 0); !ended;) {
      const { askedAtMs } = asked;
      const answers = new Map((await asked.answers).map((a) => [a.partition, a]));
      sendServedToTheBack(cursors, answers);
      const ahead = positionsAhead(active(), answers);
      const early = ahead && ask(ahead, 0);
      // The request reaches the socket only after some promises, which must not wait behind our work.
      if (early) await setImmediate();
      let turnedAtMs = now();
      for (const cursor of cursors) {
        const unfetched = {
          endOffset: Infinity,
          slices: [{ records: [], nextOffset: cursor.offset }],
        };
        const answer: Pick<Answer, 'slices' | 'endOffset' | 'isCrowdedOut'> =
          answers.get(cursor.partition) ?? unfetched;
        const { slices, endOffset, isCrowdedOut } = answer;
        for (const { records, nextOffset } of slices) {
          if (hasEnded()) return;
          const batch = { records, nextOffset, endOffset, askedAtMs, isCrowdedOut };
          const wanted = await cursor.reader.read(batch);
          cursor.offset = wanted ?? nextOffset;
          cursor.atEnd = cursor.offset >= endOffset;
          if (wanted !== undefined) break;
          // One answer can unpack to gigabytes. Heartbeats and commits must get their turns.
          const isLong = !cursor.atEnd || now() - turnedAtMs > LONGEST_WORK_MS;
          if (records.length > 0 && isLong) turnedAtMs = await setImmediate().then(now);
        }
      }
      const next = active();
      asked = early && isSame(early.positions, next) ? early : ask(next, waitMs(cursors, now()));
    }
  };
  const hasEnded = (): boolean => ended || stop.aborted;

  const leaders = [...new Set(readers.map(({ leader }) => leader))];
  try {
    // With no partition to read, this waits for `stop` all the same.
    await unlessAborted(Promise.race(leaders.map(readFrom)), stop);
  } finally {
    ended = true;
  }
}

function askLeader(
  leader: Leader,
  from: readonly Position[],
  maxWaitMs: number,
  stop: AbortSignal,
): Question {
  const positions = from.map(({ partition, offset }) => ({ partition, offset }));
  const askedAtMs = now();
  const answers =
    positions.length > 0
      ? inTime('a fetch', leader.fetch(positions, maxWaitMs))
      : pause(maxWaitMs, stop).then(() => []);
  // A prefetch may be dropped without being awaited. This keeps its failure from being an unhandled
  // rejection.
  answers.catch(() => undefined);
  return { positions, askedAtMs, answers };
}

/** The broker fills its answer from the front, so in a backlog the partitions must take turns there. */
function sendServedToTheBack(cursors: Cursor[], answers: ReadonlyMap<number, Answer>): void {
  const wasServed = ({ partition, offset }: Cursor): number =>
    Number((answers.get(partition)?.nextOffset ?? offset) > offset);
  cursors.sort((a, b) => wasServed(a) - wasServed(b));
}

/** In a backlog: where the next fetch starts, so that the broker works on it while we work on this one. */
function positionsAhead(
  cursors: readonly Cursor[],
  answers: ReadonlyMap<number, Answer>,
): Position[] | undefined {
  let isBehind = false;
  const positions: Position[] = [];
  for (const { partition, offset } of cursors) {
    const { nextOffset = offset, endOffset = 0 } = answers.get(partition) ?? {};
    isBehind ||= nextOffset > offset && nextOffset < endOffset;
    positions.push({ partition, offset: nextOffset });
  }
  return isBehind ? positions : undefined;
}

function isSame(some: readonly Position[], others: readonly Position[]): boolean {
  return (
    some.length === others.length &&
    some.every(
      ({ partition, offset }, at) =>
        others[at]?.partition === partition && others[at].offset === offset,
    )
  );
}

function waitMs(cursors: readonly Cursor[], nowMs: number): number {
  let wait = LONGEST_WAIT_MS;
  for (const { reader, atEnd } of cursors) {
    // Short of the end, a moment in the past would make us spin behind an open transaction.
    if (atEnd || reader.isPaused) wait = Math.min(wait, reader.wakeAtMs - nowMs);
  }
  return Math.max(0, Math.ceil(wait));
}
