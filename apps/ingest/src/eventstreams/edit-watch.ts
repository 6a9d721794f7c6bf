import type { RecentChange } from '@wiki-edits/wiki';

const RECENT_CHANGES = 'mediawiki.recentchange';
/** About half of the right stream's events are edits, and it has dozens of events a second. */
const MOST_IN_A_ROW = 1_000;
const SLOW = { events: 10, withinMs: 60_000 };
/** Before any edit has come, this many events that name another stream are proof enough. */
const MOST_OF_ANOTHER_STREAM = 3;
const QUOTED_CHARACTERS = 100;

/** Notices a stream that brings events, but no edit of any wiki. */
export class EditWatch {
  #problem: string | undefined;
  #hasSeenEdit = false;
  #inARow = 0;
  #firstAtMs = 0;

  get problem(): string | undefined {
    return this.#problem;
  }

  saw({ line, stream }: RecentChange, nowMs: number): void {
    if (line.kind === 'edit') {
      this.#hasSeenEdit = true;
      this.#inARow = 0;
      this.#problem = undefined;
      return;
    }
    if (this.#inARow++ === 0) this.#firstAtMs = nowMs;
    const isAnother = stream !== '' && stream !== RECENT_CHANGES;
    const isSuspect =
      (this.#inARow >= SLOW.events && nowMs - this.#firstAtMs >= SLOW.withinMs) ||
      (this.#inARow >= MOST_OF_ANOTHER_STREAM && isAnother);
    // Once the stream has brought an edit, a slow minute is more likely to be an outage.
    if (this.#inARow < MOST_IN_A_ROW && (this.#hasSeenEdit || !isSuspect)) return;
    const events = isAnother ? `events of ${stream.slice(0, QUOTED_CHARACTERS)}` : 'events';
    this.#problem ??= `brings ${events}, but no edit. --eventstreams-url must name the stream recentchange.`;
  }
}
