import type { JobProgress } from './job-progress.js';
import type { Absence, Presence } from './views.js';

/** A card's figures lack no edit that reached Kafka longer ago than this. */
const CURRENT_FOR_MS = 20_000;
/** A frozen broker gives no error until a request times out, which takes much longer. */
const UNANSWERED_MS = 8_000;
/** A topic that is being created, or a leader that moves, fails a request or two. */
const BLIP_MS = 3_000;
/** Most jobs are found to be current within this, so it is too soon to call one behind. */
const FIRST_LOOK_MS = 5_000;
const RECENT_EDIT_MS = 120_000;

/** What is known of a card's job. Each age is the time since that last happened. */
export interface Knowledge {
  readonly command: string;
  /** This process is about to start the job. */
  readonly isStarting: boolean;
  readonly watchAgeMs: number;
  /** Kafka has answered. */
  readonly answerAgeMs: number;
  readonly failure?: string;
  readonly progress?: JobProgress;
  /** The job's watermark has moved. */
  readonly moveAgeMs: number;
  /** The latest moment such that the card has the results of all edits that Kafka then held. */
  readonly current?: { readonly ageMs: number; readonly progress: JobProgress };
}

/** Whether a card may show figures, and if not, why. */
export function stateOf(known: Knowledge, nowMs: number): Absence | Presence {
  const { progress, current, failure, answerAgeMs } = known;
  if (answerAgeMs > (failure === undefined ? UNANSWERED_MS : BLIP_MS)) {
    return { kind: 'unreadable', problem: failure ?? 'Kafka does not answer' };
  }
  if (!progress) return { kind: 'reading' };
  if (!progress.hasMembers && !progress.isFinished) {
    const isFirstStart = known.isStarting && progress.offsets.every((each) => each === undefined);
    return isFirstStart ? { kind: 'starting' } : { kind: 'stopped', command: known.command };
  }
  if (current && current.ageMs <= CURRENT_FOR_MS) {
    const { newestEditMs, isFinished } = current.progress;
    const isIdle = nowMs - newestEditMs > RECENT_EDIT_MS;
    const kind = isFinished ? 'finished' : isIdle ? 'idle' : 'live';
    return { kind, newestEditMs };
  }
  if (progress.isFinished || known.watchAgeMs < FIRST_LOOK_MS) return { kind: 'reading' };
  return { kind: known.moveAgeMs > CURRENT_FOR_MS ? 'stalled' : 'behind' };
}
