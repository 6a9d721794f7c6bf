import { MAX_AHEAD_MS } from '../limits.js';
import type { Now } from '../task/records.js';

/** A window that ended this long ago is being backfilled: its stamps do not run in real time. */
export const BACKFILL_AGE_MS = 10_000;
/** Such a window waits for a silence of its own length, within these bounds. */
const BACKFILL_SILENCE_MS = { least: 1_000, most: 60_000 };

export function backfillSilenceMs(windowMs: number): number {
  return Math.min(Math.max(windowMs, BACKFILL_SILENCE_MS.least), BACKFILL_SILENCE_MS.most);
}

export interface WindowUpdate {
  readonly window: Readonly<Record<'startMs' | 'endMs' | 'newestMs' | 'lastMs', number>>;
  readonly now: Now;
  /** False for records that were already in the log at takeover, whose age is unknown. */
  readonly justArrived: boolean;
}

/**
 * When one window may close without a later record.
 *
 * A record stamped 2 s before the window's end proves that its producer's clock passes that end
 * within 2 s from now, whatever our own clock says. The earliest such proof wins. It is taken
 * afresh for each window: one clock carried across windows would keep every drift or jump of the
 * producer's clock for good, and from then on close every window early.
 */
export class IdleDeadline {
  /** On the monotonic clock. */
  atMs = Infinity;
  /** How far the window's start lay ahead of the last record, if a record stamped ahead opened it. */
  openedEarlyByMs: number | undefined;
  /** So far the window has only late records, so the first punctual one replaces the deadline. */
  #isGuess = false;

  constructor(private readonly delayMs: number) {}

  /** Call it when the window has gained records. */
  update({ window, now, justArrived }: WindowUpdate): void {
    const { startMs, endMs, newestMs, lastMs } = window;
    const lengthMs = endMs - startMs;
    const provedBy = (stampMs: number): number => {
      const producerNowMs = justArrived ? stampMs : Math.max(stampMs, now.wallMs);
      return now.monotonicMs + (endMs - producerNowMs) + this.delayMs;
    };

    const isAhead = startMs > Math.max(lastMs, now.wallMs);
    if (isAhead && startMs - lastMs <= MAX_AHEAD_MS + lengthMs) {
      // By our clock and by the last record's, the window has not begun: a record that was stamped
      // ahead has opened it. It stays open until time has caught up. Closed sooner, it would leave
      // the next window just as far ahead, and so on for hours.
      this.#set(provedBy(lastMs), false);
      this.openedEarlyByMs ??= startMs - lastMs;
    } else if (newestMs < startMs) {
      // Late records leave a window open for its length at most, so results keep coming after a
      // producer's clock steps back.
      if (this.atMs === Infinity) this.#set(provedBy(startMs), true);
    } else if (now.wallMs - endMs > BACKFILL_AGE_MS) {
      this.#set(now.monotonicMs + backfillSilenceMs(lengthMs), false);
    } else {
      const proofMs = provedBy(this.openedEarlyByMs === undefined ? newestMs : lastMs);
      this.#set(this.#isGuess ? proofMs : Math.min(this.atMs, proofMs), false);
    }
  }

  #set(atMs: number, isGuess: boolean): void {
    this.atMs = atMs;
    this.#isGuess = isGuess;
  }
}
