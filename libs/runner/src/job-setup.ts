import type { TransportSettings } from '@wiki-edits/kafka';
import { checkTopicNames, MEMBER, UsageError, type MemberSettings } from '@wiki-edits/settings';
import { firstRepeatIn, isJob, planOf, storesOf, usualNamesOf, type Job } from '@wiki-edits/stream';
import type { JobOptions } from './options.js';

const JOB_OPTIONS = ['job', 'group', 'dlqTopic', 'name', 'version', 'writesSource'];
const NAMES = ['group', 'dlqTopic'] as const;

/** A job that has been checked and planned. */
export interface JobSetup extends Pick<TransportSettings, 'plan' | 'program' | 'expectsSource'> {
  readonly job: Job;
}

/** It throws if any of the jobs cannot run, or if they cannot run together. */
export function setUpJobs(
  given: readonly (Job | JobOptions)[],
  settings: MemberSettings,
): JobSetup[] {
  if (given.length === 0) throw new UsageError('there is no job to run');
  if (given.length > 1 && settings.chosen.has('group')) {
    throw new UsageError(
      'group would be that of all the jobs. Give each its own: as job(name, ...), or as { job, group }.',
    );
  }
  const setups = given.map((each) => setUp(each, settings));
  const group = firstRepeatIn(setups.map(({ plan }) => plan.group));
  if (group !== undefined) {
    throw new UsageError(`two jobs have the group ${group}. Give each its own name.`);
  }
  const store = firstRepeatIn(setups.flatMap(({ plan }) => [...storesOf(plan).keys()]));
  if (store !== undefined) throw new UsageError(`two jobs have a store named ${store}`);
  return setups;
}

function setUp(given: Job | JobOptions, settings: MemberSettings): JobSetup {
  const options: Partial<JobOptions> = hasOptions(given) ? given : { job: given };
  const { job } = options;
  if (!isJob(job)) {
    throw new UsageError(
      'a job is a chain from source(...) to .sink(...), made with this release of wiki-edits',
    );
  }
  const unknown = Object.keys(options).find((name) => !JOB_OPTIONS.includes(name));
  if (unknown !== undefined) {
    throw new UsageError(`a job has the options ${JOB_OPTIONS.join(', ')}, not ${unknown}`);
  }
  const names = { ...usualNamesOf(job) };
  for (const name of NAMES) {
    names[name] = options[name] ?? (settings.chosen.has(name) ? settings[name] : names[name]);
    const { type } = MEMBER[name];
    if (type.parse(names[name]) !== undefined) continue;
    throw new UsageError(`${name} takes ${type.accepts}, not "${names[name]}"`);
  }
  const plan = planOf(job, { ...names, onException: settings.onException });
  checkTopicNames(plan);
  const program = { name: options.name ?? job.name, jobName: job.name, codeHash: options.version };
  return { job, plan, program, expectsSource: !options.writesSource };
}

function hasOptions(given: unknown): given is JobOptions {
  return typeof given === 'object' && given !== null && 'job' in given;
}
