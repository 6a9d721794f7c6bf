import type { Logger } from '@wiki-edits/observability';
import { OVERLAP_MS } from '../eventstreams/resume-point.js';
import type { Heard } from '../feed.js';
import { IDS_REMEMBERED, type FeedMerge } from './feed-merge.js';
import type { Fill } from './stream-fill.js';

/** English Wikipedia has some thirty edits in this time. */
const SILENT_AFTER_MS = 10_000;
const LONGEST_HOLD_MS = 10_000;
const CAUGHT_UP_WITHIN_MS = 10_000;
/** Events are out of order. The worst that was recorded trails the newest by 34 s. */
const STRAGGLERS_WITHIN_MS = 40_000;
/**
 * How many lines IRC may get ahead of EventStreams before a gap is given up. The real lead can be
 * twice this, and its ids must be remembered together with those of the minute that is read again.
 */
const LONGEST_LEAD = IDS_REMEMBERED * 0.4;

/** From the moment that IRC fails until EventStreams is let go. IRC may fail again meanwhile. */
interface Gap {
  readonly fill: Fill;
  readonly filledBefore: number;
  /** EventStreams is known to have been read up to here. */
  coveredUntilMs: number;
  /** When IRC last came back. Undefined while it is away. */
  backAtMs?: number;
  holdUntilMs?: number;
  /** When EventStreams was found to have passed `backAtMs`. */
  passedAtMs?: number;
  /** How many lines IRC has brought since a moment that EventStreams has yet to pass. */
  lead: { readonly sinceMs: number; lines: number };
  hasWarnedOfOrder?: true;
}

export interface GapFillerParts {
  readonly merge: FeedMerge;
  readonly openFill: (sinceMs: number) => Fill;
  readonly log: Logger;
  /** What the log calls each feed. */
  readonly names: { readonly irc: string; readonly stream: string };
}

/** Decides when EventStreams is read, and how long IRC's lines wait for it. */
export class GapFiller {
  #gap: Gap | undefined;
  /** No edit from before this is owed. Events have whole seconds. */
  #earliestMs: number;
  /** When IRC last brought a line, or joined a channel. */
  #heardAtMs: number;
  #isAllJoined = false;

  constructor(
    private readonly parts: GapFillerParts,
    private readonly startedMs: number,
  ) {
    this.#earliestMs = startedMs - (startedMs % 1_000);
    this.#heardAtMs = startedMs;
  }

  get fill(): Fill | undefined {
    return this.#gap?.fill;
  }

  ircLine(heard: Heard): void {
    const nowMs = heard.timeMs;
    this.check(nowMs);
    this.#heardAtMs = nowMs;
    if (this.#gap && this.#gap.backAtMs === undefined) this.#cameBack(this.#gap, nowMs);
    this.parts.merge.fromIrc(heard);
    if (this.#gap) this.#limitLead(this.#gap, nowMs);
  }

  ircJoined(isAllJoined: boolean, nowMs: number): void {
    this.check(nowMs);
    this.#heardAtMs = nowMs;
    this.#isAllJoined = isAllJoined;
    if (this.#gap) this.#cameBack(this.#gap, nowMs);
  }

  /** One channel is missing. The lines of the others need not wait for it. */
  ircUnjoined(problem: string): void {
    this.#isAllJoined = false;
    this.#open(problem);
  }

  ircLost(problem: string): void {
    this.#isAllJoined = false;
    this.#wentAway(problem);
  }

  streamEvent(heard: Heard, nowMs: number): void {
    // If this is the event that passes IRC's return, the held lines go before it.
    if (this.#gap) this.#endHoldIfDue(this.#gap, nowMs);
    this.parts.merge.fromStream(heard);
  }

  /** Does what is due by now. It has to be called several times a second. */
  check(nowMs: number): void {
    const { names } = this.parts;
    if (nowMs - this.#heardAtMs >= SILENT_AFTER_MS) {
      this.#wentAway(`No line from ${names.irc} for ${SILENT_AFTER_MS / 1_000} s`);
    } else if (!this.#gap && !this.#isAllJoined && nowMs - this.startedMs >= SILENT_AFTER_MS) {
      this.#open(`Not every channel of ${names.irc} is joined`);
    }
    const gap = this.#gap;
    if (!gap) return;
    this.#endHoldIfDue(gap, nowMs);
    if (this.#isAllJoined && this.#isFilled(gap)) gap.passedAtMs ??= nowMs;
    else gap.passedAtMs = undefined;
    if (nowMs - (gap.passedAtMs ?? nowMs) < STRAGGLERS_WITHIN_MS) return;
    const edits = this.parts.merge.filled - gap.filledBefore;
    this.parts.log.info({ edits }, 'The gap is filled, so IRC alone is read again');
    void this.#close();
  }

  /** Hands over what is held. */
  async stop(nowMs: number): Promise<void> {
    const gap = this.#gap;
    // While IRC is away the gap reaches to the present, which EventStreams trails a little.
    if (gap && !gap.fill.hasPassed(gap.backAtMs ?? nowMs - CAUGHT_UP_WITHIN_MS)) {
      this.parts.log.warn(`Stopped before a gap in IRC was filled. ${missed(gap)}`);
    }
    await this.#close();
  }

  #open(problem: string): Gap {
    if (this.#gap) return this.#gap;
    const { merge, openFill, log, names } = this.parts;
    log.warn(`${problem}; filling the gap from ${names.stream}`);
    const fill = openFill(Math.max(this.#earliestMs, this.#heardAtMs - OVERLAP_MS));
    const lead = { sinceMs: this.#heardAtMs, lines: 0 };
    this.#gap = { fill, filledBefore: merge.filled, coveredUntilMs: this.#heardAtMs, lead };
    return this.#gap;
  }

  #wentAway(problem: string): void {
    const gap = this.#open(problem);
    gap.backAtMs = gap.passedAtMs = undefined;
  }

  #cameBack(gap: Gap, nowMs: number): void {
    gap.backAtMs = nowMs;
    gap.passedAtMs = undefined;
    // A hold that is under way is not prolonged, or a flapping IRC would be held for ever.
    gap.holdUntilMs ??= nowMs + LONGEST_HOLD_MS;
    this.parts.merge.hold();
    this.#endHoldIfDue(gap, nowMs);
  }

  #isFilled({ fill, backAtMs }: Gap): boolean {
    return backAtMs !== undefined && fill.hasPassed(backAtMs);
  }

  #endHoldIfDue(gap: Gap, nowMs: number): void {
    const { merge, log, names } = this.parts;
    if (gap.holdUntilMs === undefined) return;
    const isOver = this.#isFilled(gap) || gap.fill.problem !== undefined;
    if (!isOver && nowMs < gap.holdUntilMs && !merge.isFull) return;
    if (!isOver && gap.backAtMs !== undefined && !gap.hasWarnedOfOrder) {
      gap.hasWarnedOfOrder = true;
      log.warn(
        `IRC's lines cannot wait any longer for ${names.stream} to catch up. ` +
          'The rest of the gap will be counted in later windows than its own.',
      );
    }
    gap.holdUntilMs = undefined;
    merge.release();
  }

  /** Once the ids of IRC's edits are forgotten, EventStreams' copies would be written again. */
  #limitLead(gap: Gap, nowMs: number): void {
    if (gap.fill.hasPassed(gap.lead.sinceMs)) {
      gap.coveredUntilMs = gap.lead.sinceMs;
      gap.lead = { sinceMs: nowMs, lines: 0 };
    } else if (++gap.lead.lines >= LONGEST_LEAD) {
      const why = `IRC is ${LONGEST_LEAD} lines ahead of ${this.parts.names.stream}`;
      this.parts.log.warn(`Gave up filling a gap: ${why}. ${missed(gap)}`);
      this.#earliestMs = nowMs;
      void this.#close();
    }
  }

  async #close(): Promise<void> {
    const closed = this.#gap?.fill.close();
    this.#gap = undefined;
    this.parts.merge.release();
    await closed;
  }
}

const missed = ({ coveredUntilMs }: Gap): string =>
  `Edits that IRC did not bring since ${new Date(coveredUntilMs).toISOString()} may be missed.`;
