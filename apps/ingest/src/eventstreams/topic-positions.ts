import { OVERLAP_MS, type TopicTimes } from './resume-point.js';

/** A topic that brings no edit in this much reading is taken to have no backlog. */
const DRAINED_AFTER_MS = 20_000;
/** A longer pause between edits may be our own, so it says nothing about any topic. */
const LONGEST_STEP_MS = 1_000;
/** Wikimedia has two. The limit keeps another server from filling the memory and the headers. */
const MOST_TOPICS = 8;
const LONGEST_NAME = 249;

interface Topic {
  /** The time from which it has to be read. */
  positionMs: number;
  newestMs: number;
  /** On the clock of `#readingMs`. */
  heardAtMs: number;
  /** The connection began before this topic's position, and has not reached it yet. */
  isRereading: boolean;
}

/**
 * How far each of the stream's topics has been read.
 *
 * The stream merges a topic from each data centre, in no order. In a backlog that spans a switch
 * between them, one can be hours ahead of the other. A request has one `since` for all, so it must
 * be that of the topic furthest behind, and what the others then bring again is passed over.
 */
export class TopicPositions {
  #sinceMs: number | undefined;
  /** What the present connection asked for, which is the position of any topic not heard yet. */
  #askedMs: number | undefined;
  readonly #topics = new Map<string, Topic>();
  /** The time spent reading edits. It spans connections, because a proxy may keep each one short. */
  #readingMs = 0;
  #lastEditAtMs = Infinity;
  #advances = 0;

  constructor(sinceMs: number | undefined, ahead: TopicTimes = new Map()) {
    this.#sinceMs = sinceMs;
    for (const [name, positionMs] of ahead) {
      if (positionMs > (sinceMs ?? Infinity)) this.#add(name, positionMs);
    }
    this.connected();
  }

  /**
   * A connection from here on misses nothing that has not been read. It goes back if a topic that
   * was taken to be drained turns out to have a backlog.
   */
  get sinceMs(): number | undefined {
    return this.#sinceMs;
  }

  /** The topics whose own position is later than `sinceMs`. */
  get ahead(): TopicTimes {
    const ahead = new Map<string, number>();
    for (const [name, { positionMs }] of this.#topics) {
      if (positionMs > (this.#sinceMs ?? Infinity)) ahead.set(name, positionMs);
    }
    return ahead;
  }

  /** How often a topic has brought an edit that is newer than all its others. */
  get advances(): number {
    return this.#advances;
  }

  /** Every topic that is bringing edits has brought one from after this time. */
  hasPassed(timeMs: number): boolean {
    const active = this.#active();
    return active.length > 0 && active.every(({ newestMs }) => newestMs > timeMs);
  }

  /** The edit that this topic brought last is from a range that was read before. */
  isRereading(name: string): boolean {
    return this.#topics.get(name)?.isRereading ?? false;
  }

  /** A new connection has opened at `sinceMs`. */
  connected(): void {
    this.#askedMs = this.#sinceMs;
    this.#lastEditAtMs = Infinity;
    const askedMs = this.#askedMs ?? -Infinity;
    for (const topic of this.#topics.values()) {
      topic.isRereading = topic.positionMs > askedMs;
      topic.positionMs = Math.max(topic.positionMs, askedMs);
    }
  }

  /** Takes an edit on any wiki. The name of its topic is empty if it gives none. */
  passed(name: string, eventMs: number, nowMs: number): void {
    this.#readingMs += Math.max(0, Math.min(nowMs - this.#lastEditAtMs, LONGEST_STEP_MS));
    this.#lastEditAtMs = nowMs;
    this.#sinceMs ??= eventMs - OVERLAP_MS;
    this.#askedMs ??= this.#sinceMs;

    const topic = this.#topics.get(name) ?? this.#add(name, this.#askedMs);
    if (!topic) return;
    topic.heardAtMs = this.#readingMs;
    if (eventMs > topic.newestMs) this.#advances += 1;
    topic.newestMs = Math.max(topic.newestMs, eventMs);
    if (eventMs >= topic.positionMs) topic.isRereading = false;
    topic.positionMs = Math.max(topic.positionMs, eventMs - OVERLAP_MS);
    // At first, a topic that has not been heard yet may still have a backlog, so the position
    // waits. A stream that names no topics has only one.
    if (name === '' || this.#readingMs >= DRAINED_AFTER_MS) {
      this.#sinceMs = Math.min(...this.#active().map(({ positionMs }) => positionMs));
    }
  }

  #add(name: string, positionMs: number): Topic | undefined {
    if (this.#topics.size >= MOST_TOPICS || name.length > LONGEST_NAME) return undefined;
    const topic = { positionMs, newestMs: -Infinity, heardAtMs: 0, isRereading: false };
    this.#topics.set(name, topic);
    return topic;
  }

  #active(): Topic[] {
    const isActive = ({ heardAtMs }: Topic): boolean =>
      this.#readingMs - heardAtMs < DRAINED_AFTER_MS;
    return [...this.#topics.values()].filter(isActive);
  }
}
