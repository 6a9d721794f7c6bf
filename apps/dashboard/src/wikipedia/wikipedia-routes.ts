import { Inject, Injectable, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import type { KafkaSettings } from '@wiki-edits/kafka';
import { Telemetry } from '@wiki-edits/observability';
import {
  DASHBOARD_OPTIONS,
  type DashboardOptions,
  type WikipediaJob,
} from '../dashboard-options.js';
import { numberIn, Router, sendJson } from '../http/router.js';
import { Pipeline } from '../pipeline.js';
import type { CardContent } from './card-content.js';
import { CardWatch } from './card-watch.js';
import { Sessions } from './sessions.js';
import { Trending } from './trending.js';
import type { CardName } from './views.js';
import { Wars } from './wars.js';

/** A job is watched from a page's first request until this long after the last. */
const WATCHED_FOR_MS = 10 * 60_000;
/** After this, a job that this process should have started is reported as not running. */
const STARTING_MS = 120_000;

const CONTENTS = new Map<string, new () => CardContent>(
  Object.entries({
    'trending-pages': Trending,
    'edit-sessions': Sessions,
    'edit-wars': Wars,
  } satisfies Record<CardName, unknown>),
);

interface Watching {
  readonly watch: CardWatch;
  readonly expiry: NodeJS.Timeout;
  readonly end: () => Promise<void>;
}

/** Serves the list of cards, and each card under its job's name. */
@Injectable()
export class WikipediaRoutes implements OnModuleInit, OnApplicationShutdown {
  readonly #watching = new Map<string, Watching>();
  readonly #closed = new AbortController();
  readonly #startedAtMs = performance.now();

  constructor(
    @Inject(DASHBOARD_OPTIONS) private readonly options: DashboardOptions,
    private readonly pipeline: Pipeline,
    private readonly router: Router,
    private readonly telemetry: Telemetry,
  ) {}

  onModuleInit(): void {
    const { kafka, wikipediaJobs } = this.options;
    const names: string[] = [];
    this.router.get('/api/wikipedia', (_, response) => {
      sendJson(response, JSON.stringify(names));
    });
    for (const job of wikipediaJobs) {
      const Content = CONTENTS.get(job.name);
      if (!kafka || !Content) continue;
      names.push(job.name);
      this.router.get(`/api/wikipedia/${job.name}`, (parameters, response) => {
        const endMs = numberIn(parameters, 'end');
        const { watch, expiry } = this.#watching.get(job.name) ?? this.#watch(kafka, job, Content);
        expiry.refresh();
        const isSimulated =
          this.options.isSimulated || this.pipeline.state.edits?.isSimulated === true;
        const isYoung = performance.now() - this.#startedAtMs < STARTING_MS;
        const view = watch.view({ endMs, isSimulated }, isYoung && job.isStartedHere === true);
        sendJson(response, JSON.stringify(view));
      });
    }
  }

  async onApplicationShutdown(): Promise<void> {
    this.#closed.abort();
    await Promise.all(Array.from(this.#watching.values(), ({ end }) => end()));
  }

  #watch(kafka: KafkaSettings, job: WikipediaJob, Content: new () => CardContent): Watching {
    const watch = new CardWatch(kafka, job, new Content(), this.telemetry.log);
    const expired = new AbortController();
    const ended = watch.watch(AbortSignal.any([expired.signal, this.#closed.signal]));
    const end = (): Promise<void> => {
      this.#watching.delete(job.name);
      clearTimeout(expiry);
      expired.abort();
      return ended;
    };
    const expiry = setTimeout(() => void end(), WATCHED_FOR_MS).unref();
    const watching = { watch, expiry, end };
    this.#watching.set(job.name, watching);
    return watching;
  }
}
