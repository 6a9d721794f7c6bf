import { stepReports } from '@wiki-edits/inspect';
import { aborted } from '@wiki-edits/lifecycle';
import { UserError } from '@wiki-edits/observability';
import type { TracedResult } from '@wiki-edits/runtime';
import { outlineOf, type Flow, type Plan } from '@wiki-edits/stream';
import type { JobView } from './job/job-view.js';
import { Pipeline, type PipelineState } from './pipeline.js';

/** A job that runs in this process, without Kafka. */
export class LocalPipeline extends Pipeline {
  readonly state: PipelineState = {
    hasKafka: false,
    isFilling: false,
  };

  constructor(
    private readonly plan: Plan,
    private readonly flow: Flow,
  ) {
    super();
  }

  get job(): JobView {
    const steps = stepReports(outlineOf(this.plan), this.flow.steps);
    return { hasKafka: false, steps, events: [], latenciesMs: {} };
  }

  publish(results: readonly (TracedResult & { readonly sink: string })[]): void {
    for (const result of results) this.keep(result, result.sink, true);
  }

  watch(stop: AbortSignal): Promise<void> {
    return aborted(stop);
  }

  editsBehind(): Promise<never> {
    return Promise.reject(new UserError('Without Kafka the edits are not stored.'));
  }

  query(): Promise<never> {
    return Promise.reject(new UserError('Without Kafka, ask this port for /state/NAME/KEY.'));
  }
}
