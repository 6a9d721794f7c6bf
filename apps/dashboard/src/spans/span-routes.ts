import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { messageOf } from '@wiki-edits/observability';
import { DASHBOARD_OPTIONS, type DashboardOptions } from '../dashboard-options.js';
import { numberIn, Refusal, Router, type Handler } from '../http/router.js';
import { MemoryBudget } from './memory-budget.js';
import { SpanRead } from './span-read.js';
import type { SpanMessage, SpanQuery } from './span-view.js';

const READS_AT_ONCE = 2;
const MEMORY_BYTES = 96e6;
const PROGRESS_EVERY_MS = 250;

/** Answers with lines of JSON: progress, and then the outcome. A read ends with its request. */
@Injectable()
export class SpanRoutes implements OnModuleInit {
  readonly #budget = new MemoryBudget(MEMORY_BYTES);
  #reads = 0;

  constructor(
    @Inject(DASHBOARD_OPTIONS) private readonly options: DashboardOptions,
    private readonly router: Router,
  ) {}

  onModuleInit(): void {
    this.router.get('/api/span', this.#span);
  }

  readonly #span: Handler = async (parameters, response) => {
    const { kafka } = this.options;
    const read = new SpanRead(this.options, this.#queryIn(parameters), this.#budget);
    if (this.#reads >= READS_AT_ONCE) {
      throw new Refusal(429, `${READS_AT_ONCE} ranges are being read already. Try again soon.`);
    }
    // The second header keeps nginx from holding the progress back.
    response.writeHead(200, { 'content-type': 'application/x-ndjson', 'x-accel-buffering': 'no' });
    if (response.req.method === 'HEAD') return void response.end();
    if (!kafka) return void response.end(lineOf({ kind: 'no-history' }));

    const closed = new AbortController();
    response.on('close', () => {
      closed.abort();
    });
    const timer = setInterval(() => {
      // Nothing is queued for a browser that does not read.
      if (response.writableLength > 0) return;
      response.write(lineOf({ kind: 'progress', progress: read.progress }));
    }, PROGRESS_EVERY_MS);
    this.#reads += 1;
    const outcome = await read.run(kafka, closed.signal).then(
      (view): SpanMessage => ({ kind: 'done', view }),
      (error: unknown): SpanMessage => ({ kind: 'failed', reason: messageOf(error) }),
    );
    this.#reads -= 1;
    clearInterval(timer);
    response.end(lineOf(outcome));
  };

  #queryIn(parameters: URLSearchParams): SpanQuery & { readonly topic: string } {
    const { job, plan } = this.options;
    const topic = parameters.get('topic') ?? job.sinkTopic;
    if (!plan.sinkTopics.includes(topic)) {
      throw new Refusal(404, `The job writes only to ${plan.sinkTopics.join(', ')}.`);
    }
    const [fromMs, untilMs, lastMs] = ['from', 'until', 'last'].map((name) =>
      numberIn(parameters, name),
    );
    if (lastMs !== undefined && (fromMs ?? untilMs) !== undefined) {
      throw new Refusal(400, 'A range has either a length or dates.');
    }
    if ((fromMs ?? 0) >= (untilMs ?? Infinity)) {
      throw new Refusal(400, 'The range must start before it ends.');
    }
    return { topic, fromMs, untilMs, lastMs, user: parameters.get('user') ?? undefined };
  }
}

const lineOf = (message: SpanMessage): string => `${JSON.stringify(message)}\n`;
