import {
  Inject,
  Injectable,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { Telemetry } from '@wiki-edits/observability';
import { EditSink } from './edit-sink.js';
import type { FeedSettings, Heard } from './feed.js';
import { readFeed } from './read-feed.js';

export const FEED_SETTINGS = Symbol('feed settings');

/** Passes the feed's edits to the sink. */
@Injectable()
export class BridgeService implements OnApplicationBootstrap, OnApplicationShutdown {
  readonly #stop = new AbortController();
  #reading: Promise<void> | undefined;

  constructor(
    @Inject(FEED_SETTINGS) private readonly settings: FeedSettings,
    private readonly sink: EditSink,
    private readonly telemetry: Telemetry,
  ) {}

  onApplicationBootstrap(): void {
    const { settings, sink, telemetry } = this;
    const hear = ({ line, timeMs, headers }: Heard): void => {
      if (line.kind === 'edit') sink.add(line.edit, timeMs, headers);
    };
    sink.start();
    this.#reading = readFeed(settings, { hear, store: sink }, telemetry, this.#stop.signal);
  }

  async onApplicationShutdown(): Promise<void> {
    this.#stop.abort();
    await this.#reading;
    await this.sink.close();
  }
}
