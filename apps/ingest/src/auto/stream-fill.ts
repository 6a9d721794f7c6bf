import type { Logger } from '@wiki-edits/observability';
import { EventReader } from '../eventstreams/event-reader.js';
import type { EventStreamsSettings } from '../eventstreams/event-source.js';
import { followStream } from '../eventstreams/follow-stream.js';
import { StreamPosition } from '../eventstreams/stream-position.js';
import type { Outlet } from '../feed.js';

/** EventStreams, being read from some moment on. */
export interface Fill {
  /** It is connected, and is a stream of edits. */
  readonly works: boolean;
  /** Why it does not work. Undefined also while it first connects. */
  readonly problem: string | undefined;
  hasPassed(timeMs: number): boolean;
  /** It hands over nothing after this call. */
  close(): Promise<void>;
}

export class StreamFill implements Fill {
  works = false;
  problem: string | undefined;
  readonly #position: StreamPosition;
  readonly #stop = new AbortController();
  readonly #reading: Promise<void>;

  constructor(settings: EventStreamsSettings, sinceMs: number, outlet: Outlet, log: Logger) {
    const position = new StreamPosition({ sinceMs, clockMs: -Infinity, ids: new Set() });
    // Its edits carry no position: a later run would resume there, and read again what IRC brought.
    const reader = new EventReader(settings.wikis, position, undefined, outlet, log);
    const connection = {
      up: (): void => {
        [this.works, this.problem] = [true, undefined];
      },
      down: (problem: string): void => {
        [this.works, this.problem] = [false, problem];
      },
    };
    this.#position = position;
    this.#reading = followStream(
      settings,
      { position, reader, connection, log },
      this.#stop.signal,
    );
  }

  hasPassed(timeMs: number): boolean {
    return this.#position.topics.hasPassed(timeMs);
  }

  close(): Promise<void> {
    this.#stop.abort();
    return this.#reading;
  }
}
