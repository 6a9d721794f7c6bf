import { until } from '@wiki-edits/lifecycle';
import type { Logger } from '@wiki-edits/observability';
import { MAX_EVENT_LENGTH, parseRecentChange, wikiFilter } from '@wiki-edits/wiki';
import type { Headers, Heard, Outlet } from '../feed.js';
import { EditWatch } from './edit-watch.js';
import type { EventData } from './event-source.js';
import type { PositionHeaders } from './resume-point.js';
import type { StreamPosition } from './stream-position.js';

/** After this many edits the stream waits for the store, so that no buffer ever overflows. */
const MOST_UNSTORED = 2_000;
const NOTICEABLE_WAIT_MS = 1_000;
/** Some minutes of all wikis. */
const FILTERED_BEFORE_A_WARNING = 5_000;

const TOO_LONG = { kind: 'malformed', reason: `over ${MAX_EVENT_LENGTH} characters` } as const;

/** Turns events into what the outlet hears: the wanted wikis' edits, once each, with a position. */
export class EventReader {
  readonly #watch = new EditWatch();
  readonly #isWanted: ReturnType<typeof wikiFilter>;
  /**
   * The position when the store last had nothing waiting. The current one would not do: a crash
   * can leave a later edit in one partition, and lose an earlier one on its way to another.
   */
  #stored: Headers | undefined;
  #unstored = 0;
  #filteredAtFirst = 0;

  constructor(
    private readonly wikis: readonly string[],
    private readonly position: StreamPosition,
    /** Undefined if no later run is to resume from these edits. */
    private readonly headers: PositionHeaders | undefined,
    private readonly outlet: Outlet,
    private readonly log: Logger,
  ) {
    this.#isWanted = wikiFilter(wikis);
  }

  /** Why this does not seem to be a stream of recent changes, if it does not. */
  get problem(): string | undefined {
    return this.#watch.problem;
  }

  async read(events: readonly EventData[], stop: AbortSignal): Promise<void> {
    for (const data of events) {
      if (this.#unstored >= MOST_UNSTORED) await this.#waitForStore(stop);
      if (stop.aborted) return;
      this.outlet.hear(this.#heard(data, Date.now()));
    }
  }

  #heard(text: EventData, nowMs: number): Heard {
    if (text === null) return { channel: '', text: '', line: TOO_LONG, timeMs: nowMs };
    const change = parseRecentChange(text);
    const { line, wiki, topic } = change;
    this.#watch.saw(change, nowMs);
    const heard = { channel: wiki.channel, text, line, timeMs: nowMs };
    if (line.kind === 'edit') this.position.passed(topic, line.timeMs, nowMs);
    // An event that cannot be read has no wiki, and may have been a wanted one.
    if (line.kind === 'malformed') return heard;
    if (!this.#isWanted(wiki)) {
      this.#countFiltered();
      return { ...heard, line: { kind: 'filtered' } };
    }
    this.#filteredAtFirst = Infinity;
    if (line.kind !== 'edit') return heard;

    const timeMs = this.position.take(topic, line.edit.id, line.timeMs, nowMs);
    if (timeMs === undefined) return { ...heard, line: { kind: 'repeat' } };
    if (this.outlet.store.waiting === 0) {
      const { sinceMs = 0, ahead } = this.position.topics;
      this.#stored = this.headers?.write(sinceMs, ahead);
      this.#unstored = 0;
    }
    this.#unstored += 1;
    return { ...heard, timeMs, headers: this.#stored ?? this.headers?.write(0) };
  }

  async #waitForStore(stop: AbortSignal): Promise<void> {
    const startedMs = performance.now();
    await until(() => this.outlet.store.waiting === 0, stop);
    if (performance.now() - startedMs > NOTICEABLE_WAIT_MS) this.position.fellBehind();
  }

  #countFiltered(): void {
    if (++this.#filteredAtFirst !== FILTERED_BEFORE_A_WARNING) return;
    this.log.warn(
      `None of ${FILTERED_BEFORE_A_WARNING} events was from ${this.wikis.join(', ')}. Unless ` +
        'that wiki is quiet, check the spelling of --channels or --wikis, which takes hosts such ' +
        'as en.wikipedia.org, and names such as enwiki.',
    );
  }
}
