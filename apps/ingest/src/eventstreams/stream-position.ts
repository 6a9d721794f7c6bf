import { IdMemory } from '@wiki-edits/stream';
import type { ResumePoint } from './resume-point.js';
import { TopicPositions } from './topic-positions.js';

/** An event that is no older than this is live. Their times have whole seconds, and some delay. */
const LIVE_WITHIN_MS = 5_000;
/** More than the overlap holds at 1,000 edits a second. */
const IDS_REMEMBERED = 100_000;

/** How far the stream has been read, and what time its edits get. */
export class StreamPosition {
  readonly topics: TopicPositions;
  readonly #recent = new IdMemory(IDS_REMEMBERED);
  #taken = 0;
  #clockMs: number;
  #isBehind = false;

  constructor(private readonly start: ResumePoint) {
    this.topics = new TopicPositions(start.sinceMs, start.ahead);
    this.#clockMs = start.clockMs;
  }

  /**
   * Takes the time of an edit on any wiki. Other events do not count: the probes come from a topic
   * of their own, and so run ahead while the stream catches up.
   */
  passed(topic: string, eventMs: number, nowMs: number): void {
    this.topics.passed(topic, Math.min(eventMs, nowMs), nowMs);
    if (nowMs - eventMs <= LIVE_WITHIN_MS) this.#isBehind = false;
  }

  /** What comes next has waited at the server, so its arrival says nothing of its time. */
  fellBehind(): void {
    this.#isBehind = true;
  }

  /** The edit's time, or undefined if it was taken before. */
  take(topic: string, id: string | undefined, eventMs: number, nowMs: number): number | undefined {
    if (this.topics.isRereading(topic)) return undefined;
    if (id !== undefined && this.start.ids.has(id)) return undefined;
    if (this.#recent.distanceTo(id, this.#taken) !== undefined) return undefined;
    this.#recent.remember(id, this.#taken++);
    this.#clockMs = this.#isBehind ? Math.min(Math.max(this.#clockMs, eventMs), nowMs) : nowMs;
    return this.#clockMs;
  }
}
