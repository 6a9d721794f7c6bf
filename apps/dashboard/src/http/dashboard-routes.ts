import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Telemetry } from '@wiki-edits/observability';
import { Counter, Gauge } from 'prom-client';
import { Board } from '../board.js';
import { Pipeline } from '../pipeline.js';
import type { Query, ResultRow } from '../view.js';
import { EventStreams } from './event-streams.js';
import { readPageFiles } from './page-files.js';
import { numberIn, Refusal, sendJson, type Handler, Router } from './router.js';

const LOOKUPS_AT_ONCE = 4;
const LOOKUP_LIMIT_MS = 30_000;

@Injectable()
export class DashboardRoutes implements OnModuleInit {
  readonly #streams: EventStreams;
  #lookups = 0;

  constructor(
    private readonly board: Board,
    private readonly pipeline: Pipeline,
    private readonly router: Router,
    { registry }: Telemetry,
  ) {
    const registers = [registry];
    const dropped = new Counter({
      name: 'wiki_dashboard_browsers_dropped_total',
      help: 'Browsers dropped because they did not read their events.',
      registers,
    });
    const streams = new EventStreams(() => {
      dropped.inc();
    });
    new Gauge({
      name: 'wiki_dashboard_browsers',
      help: 'Browsers that are following the dashboard.',
      registers,
      collect() {
        this.set(streams.size);
      },
    });
    this.#streams = streams;
  }

  async onModuleInit(): Promise<void> {
    for (const [path, { type, body }] of await readPageFiles()) {
      this.router.get(
        path,
        (_, response) => void response.writeHead(200, { 'content-type': type }).end(body),
      );
    }
    this.router
      .get('/api/events', this.#events)
      .get('/api/results', this.#results)
      .get('/api/result', this.#result)
      .get('/api/edits', this.#edits);
  }

  readonly #events: Handler = (parameters, response) => {
    const query = queryIn(parameters);
    if (this.#streams.isFull) throw new Refusal(503, 'Too many browsers are connected.');
    if (response.req.method === 'HEAD') return void response.end();
    this.#streams.open(response, () => ({
      state: this.board.state(),
      results: this.board.results(query),
    }));
  };

  readonly #results: Handler = (parameters, response) => {
    sendJson(response, this.board.results(queryIn(parameters)));
  };

  readonly #result: Handler = (parameters, response) => {
    sendJson(response, JSON.stringify(this.#resultIn(parameters)));
  };

  readonly #edits: Handler = async (parameters, response) => {
    // Only a result that was published can be asked for, so no request chooses how much is read.
    const result = this.#resultIn(parameters);
    if (this.#lookups >= LOOKUPS_AT_ONCE)
      throw new Refusal(429, 'Too many lookups are running. Try again.');

    const ended = new AbortController();
    const end = (): void => {
      ended.abort();
    };
    const timer = setTimeout(end, LOOKUP_LIMIT_MS);
    response.on('close', end);
    this.#lookups += 1;
    try {
      sendJson(response, JSON.stringify(await this.pipeline.editsBehind(result, ended.signal)));
    } finally {
      this.#lookups -= 1;
      clearTimeout(timer);
    }
  };

  #resultIn(parameters: URLSearchParams): ResultRow {
    const [startMs = NaN, partition = NaN] = ['window', 'partition'].map((name) =>
      numberIn(parameters, name),
    );
    const result = this.pipeline.history.find(startMs, partition, parameters.get('user') ?? '');
    if (!result) throw new Refusal(404, 'This result is not among those that the live view keeps.');
    return result;
  }
}

function queryIn(parameters: URLSearchParams): Query {
  const [windowMs, untilMs] = ['window', 'until'].map((name) => numberIn(parameters, name));
  const [search = '', user, sink] = ['search', 'user', 'sink'].map(
    (name) => parameters.get(name) ?? undefined,
  );
  return { search, user, sink, windowMs, untilMs };
}
