import { TopicSpan, type KafkaSettings } from '@wiki-edits/kafka';
import { readResult } from '@wiki-edits/runtime';
import type { DashboardOptions } from '../dashboard-options.js';
import type { MemoryBudget } from './memory-budget.js';
import type { SpanProgressView, SpanQuery, SpanView } from './span-view.js';
import { summarise } from './summarise.js';

/** How far from each partition's end the group's newest result is looked for, in turn. */
const REACHES = [100, 10_000, Infinity];

/** One reading of a span of time from one of the job's sinks. */
export class SpanRead {
  #span: TopicSpan | undefined;
  #isSettling = false;

  constructor(
    private readonly options: DashboardOptions,
    private readonly query: SpanQuery & { readonly topic: string },
    private readonly budget: MemoryBudget,
  ) {}

  get progress(): SpanProgressView {
    const { doneOffsets = 0, totalOffsets = 0, isHeldUp = false } = this.#span?.progress ?? {};
    const share = doneOffsets / Math.max(1, totalOffsets);
    return { share, isHeldUp, isSettling: this.#isSettling };
  }

  run(kafka: KafkaSettings, stop: AbortSignal): Promise<SpanView> {
    const { group, isPerUser, plan } = this.options;
    const { topic, lastMs, untilMs, user } = this.query;
    const asOfMs = Date.now();
    return TopicSpan.lend(kafka, [topic], stop, async (topics) => {
      const [whole] = topics as [TopicSpan];
      const fromMs =
        lastMs === undefined
          ? this.query.fromMs
          : Math.max(0, ((await this.#endOfNewestMs(whole)) ?? asOfMs) - lastMs);
      const span = (this.#span = await whole.between({ fromMs, untilMs }));
      const summary = await summarise({
        ...{ group, isPerUser, user, budget: this.budget },
        read: () => span.read(),
        onSettling: () => (this.#isSettling = true),
      });
      const { mayLackStart } = span;
      return { ...summary, topic, topics: plan.sinkTopics, group, asOfMs, fromMs, mayLackStart };
    });
  }

  /** By the results' own time, so that a replay opens at its own dates. It is a whole second. */
  async #endOfNewestMs(whole: TopicSpan): Promise<number | undefined> {
    for (const reach of REACHES) {
      let newestMs = -Infinity;
      this.#span = whole.last(reach);
      for await (const records of this.#span.read()) {
        for (const { group, timeMs } of records.map(readResult)) {
          if (group === this.options.group) newestMs = Math.max(newestMs, timeMs);
        }
      }
      if (newestMs > -Infinity) return Math.ceil((newestMs + 1) / 1_000) * 1_000;
    }
    return undefined;
  }
}
