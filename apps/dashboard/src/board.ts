import { Inject, Injectable } from '@nestjs/common';
import { DASHBOARD_OPTIONS, type DashboardOptions } from './dashboard-options.js';
import type { StateView } from './job/job-view.js';
import { outlookOf } from './job/notices.js';
import { Pipeline } from './pipeline.js';
import { resultsView } from './results/results-view.js';
import { ServiceWatch } from './service-watch.js';
import type { Query, ResultsView } from './view.js';

const VIEWS_KEPT = 200;

/** All that a page shows, as JSON. */
@Injectable()
export class Board {
  /** Pages with the same query share one view for as long as the history stays the same. */
  readonly #views = new Map<string, string>();
  #version = '';

  constructor(
    @Inject(DASHBOARD_OPTIONS) private readonly options: DashboardOptions,
    private readonly pipeline: Pipeline,
    private readonly services: ServiceWatch,
  ) {}

  state(): string {
    const { state, history, recent } = this.pipeline;
    const { sourceTopic, sinkTopic } = this.options.job;
    const { steps } = state.inspection?.job ?? this.options.job;
    const hasResults = this.#isPerUser ? history.windows.length > 0 : recent.version > 0;
    const hasWindows = steps.some(({ operator }) => /^(window|session)/.test(operator));
    const { bridges, lostBridges } = this.services;
    return JSON.stringify({
      ...outlookOf({
        ...state,
        bridges,
        lostBridges,
        sourceTopic,
        sinkTopic,
        hasResults,
        hasWindows,
      }),
      isSimulated: this.options.isSimulated || (state.edits?.isSimulated ?? false),
      hasKafka: state.hasKafka,
    } satisfies StateView);
  }

  results(query: Query): string {
    const { history, recent } = this.pipeline;
    const isPerUser = this.#isPerUser;
    const { isFilling } = this.pipeline.state;
    const content = isPerUser ? `sums ${history.version}` : `texts ${recent.version}`;
    const version = `${content} ${String(isFilling)}`;
    if (version !== this.#version || this.#views.size >= VIEWS_KEPT) this.#views.clear();
    this.#version = version;
    const key = JSON.stringify(query);
    const make = (): ResultsView => ({
      ...resultsView(isPerUser ? history.windows : [], query),
      isFilling,
      recent: isPerUser ? undefined : recent.view(query, this.options.plan.sinkTopics),
    });
    const view = this.#views.get(key) ?? JSON.stringify(make());
    this.#views.set(key, view);
    return view;
  }

  /** A dashboard with no `--job` can be pointed at another job's group, whose members then tell. */
  get #isPerUser(): boolean {
    return this.options.isPerUser && !this.pipeline.state.isOtherJob;
  }
}
