import { startDashboard, type Pipeline, type WikipediaJob } from '@wiki-edits/dashboard';
import type { CommandParts } from '@wiki-edits/inspect';
import type { InvocationOf } from '../commands/invocation.js';
import type { ChosenJob } from '../jobs/choose-job.js';
import type { Lifetime } from '../lifetime.js';
import type { Lines } from '../lines/read-text.js';

type Invocation = InvocationOf<'up'>;

export interface Up extends Omit<Invocation, 'settings'>, Lifetime {
  readonly settings: Omit<Invocation['settings'], keyof ChosenJob> & ChosenJob;
  readonly command: CommandParts;
  readonly page: { isStarting: boolean };
  /** What a job that reads no edits is fed. */
  readonly lines: Lines | undefined;
}

export async function show(
  { settings, telemetry, http, keep, page }: Up,
  pipeline: Pipeline,
  wikipediaJobs: readonly WikipediaJob[] = [],
): Promise<void> {
  const kafka = pipeline.state.hasKafka ? settings : undefined;
  const shown = {
    ...settings,
    kafka,
    services: [],
    wikipediaJobs,
    isSimulated: settings.demo && settings.readsEdits,
  };
  keep(await startDashboard(shown, pipeline, telemetry, http));
  page.isStarting = false;
}
