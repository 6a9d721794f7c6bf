import { BUILT_IN_JOBS, WIKIPEDIA_JOBS } from '@wiki-edits/aggregator/jobs';
import type { WikipediaJob } from '@wiki-edits/dashboard';
import { commandOf } from '@wiki-edits/inspect';
import type { Logger } from '@wiki-edits/observability';
import { UsageError } from '@wiki-edits/settings';
import type { Settings } from '../settings/catalogue.js';
import { chooseBeside, sharesNames, type ChosenJob } from './choose-job.js';
import { commandPartsOf } from './command-parts.js';

type Chosen = Omit<Settings<'brokers' | 'editsTopic'>, keyof ChosenJob> & ChosenJob;

/** The jobs whose cards the dashboard shows: all three beside the default job, or else the chosen ones. */
export async function wikipediaJobsOf(settings: Chosen, log: Logger): Promise<WikipediaJob[]> {
  const jobs = settings.isPerUser
    ? await besideDefault(settings, log)
    : [settings, ...settings.others].filter(hasCard);
  return jobs.map((job) => ({
    name: job.name,
    plan: job.plan,
    command: commandFor(job, settings),
  }));
}

/** A job file can have the name of a built-in job, but only a file has a version. */
function hasCard({ name, version }: ChosenJob): boolean {
  return version === undefined && WIKIPEDIA_JOBS.some((each) => each === name);
}

/** There are none if the user has given one of their names to a group or topic of the default job. */
async function besideDefault(settings: Chosen, log: Logger): Promise<ChosenJob[]> {
  try {
    const jobs = await chooseBeside({ ...settings, job: settings.name }, WIKIPEDIA_JOBS, log);
    return jobs.some((job) => sharesNames(settings, job)) ? [] : jobs;
  } catch (error) {
    if (error instanceof UsageError) return [];
    throw error;
  }
}

function commandFor({ name, group, resultTopic }: ChosenJob, settings: Chosen): string {
  const usual = BUILT_IN_JOBS.get(name);
  const parts = commandPartsOf(settings, {
    job: name,
    brokers: settings.brokers.join(','),
    group: group === usual?.group ? undefined : group,
    resultTopic: resultTopic === usual?.resultTopic ? undefined : resultTopic,
  });
  return commandOf(parts, 'aggregate');
}
