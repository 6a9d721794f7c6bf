import { parse } from 'node:path';
import { BUILT_IN_JOBS, JOB_SETS } from '@wiki-edits/aggregator/jobs';
import type { Logger } from '@wiki-edits/observability';
import { checkTopicNames, flagOf, UsageError } from '@wiki-edits/settings';
import {
  durationText,
  hasEventTime,
  planOf,
  reasonOf,
  usualNamesOf,
  type Job,
  type Plan,
} from '@wiki-edits/stream';
import type { JobSettings } from 'wiki-edits';
import type { SINK } from '../commands/invocation.js';
import { CATALOGUE, type Settings } from '../settings/catalogue.js';
import { resolveSettings } from '../settings/resolve.js';
import { loadJobFile, type JobFile } from './job-file.js';

/** A command that only reads results takes none of the others. */
type Given = Settings<(typeof SINK)[number]> &
  Partial<JobSettings & Pick<ChosenJob, 'group' | 'dlqTopic'>>;

const USUAL = resolveSettings(['editsTopic', 'linesTopic', 'windowMs'], {}, {});

export interface ChosenJob {
  readonly job: Job;
  readonly plan: Plan;
  readonly resultTopic: string;
  readonly group: string;
  readonly dlqTopic: string;
  /** Its source is the edits topic. Any other source takes lines of text. */
  readonly readsEdits: boolean;
  /** It is `bytes-per-user`, whose results are known to be users and their bytes. */
  readonly isPerUser: boolean;
  /** By these the members of a group tell a new version of their job from another job. */
  readonly name: string;
  readonly version?: string;
  /** Our own commands write its source. That of a user's job is more likely misspelt than new if it is missing. */
  readonly writesSource: boolean;
  /** If `--job` names a set, this is its first job, and these run beside it. */
  readonly others: readonly ChosenJob[];
}

/** The settings with the job that `--job` names, and that job's defaults where the user chose none. */
export async function withJob<S extends Given>(
  settings: S,
  log: Logger,
): Promise<Omit<S, keyof ChosenJob> & ChosenJob> {
  const [main = settings.job, ...rest] = JOB_SETS.get(settings.job) ?? [];
  const first = await choose({ ...settings, job: main }, log);
  const others = await chooseBeside(settings, rest, log);
  const clash = others.find((other) => sharesNames(first, other));
  if (clash) {
    throw new UsageError(
      `with --job ${settings.job}, --group and --result-topic are those of ${main}, and must not be those of the group ${clash.group}`,
    );
  }
  return { ...settings, ...first, others };
}

/** Built-in jobs under their usual names, so that the job beside them keeps its group and its topic. */
export function chooseBeside(
  settings: Given,
  names: readonly string[],
  log: Logger,
): Promise<ChosenJob[]> {
  const ofMain: readonly string[] = ['group', 'resultTopic', 'windowMs'];
  const chosen = new Set([...settings.chosen].filter((name) => !ofMain.includes(name)));
  return Promise.all(names.map((job) => choose({ ...settings, job, chosen }, log)));
}

export function sharesNames(main: ChosenJob, { group, plan }: ChosenJob): boolean {
  return group === main.group || plan.sinkTopics.includes(main.resultTopic);
}

async function choose(settings: Given, log: Logger): Promise<ChosenJob> {
  const { chosen, editsTopic, linesTopic, windowMs } = { ...USUAL, ...settings };
  const builtIn = BUILT_IN_JOBS.get(settings.job);
  const usualTopic =
    builtIn?.resultTopic ?? `${parse(settings.job).name.replace(/[^\w.-]/g, '-')}-results`;
  const resultTopic = chosen.has('resultTopic') ? settings.resultTopic : usualTopic;
  const given = { editsTopic, linesTopic, resultTopic, windowMs };
  const { job, codeHash } = builtIn
    ? { job: made(builtIn.make, given), codeHash: undefined }
    : await loaded(settings, given, log);

  const isPerUser = settings.job === CATALOGUE.job.fallback;
  const pick = (name: 'group' | 'dlqTopic', usual: string): string =>
    (isPerUser || chosen.has(name) ? settings[name] : undefined) ?? usual;
  const usualNames = usualNamesOf(job);
  const names = {
    group: pick('group', builtIn?.group ?? usualNames.group),
    dlqTopic: pick('dlqTopic', usualNames.dlqTopic),
  };
  const plan = planOf(job, names);
  if (builtIn && hasEventTime(plan) && chosen.has('windowMs')) {
    log.warn(`--window has no effect: ${settings.job} has windows of its own`);
  }
  const choice = {
    job,
    plan,
    resultTopic: job.sinkTopic,
    ...names,
    readsEdits: job.sourceTopic === editsTopic,
    isPerUser,
    name: parse(settings.job).name,
    version: codeHash,
    writesSource: builtIn !== undefined,
    others: [],
  };
  if (settings.dlqTopic !== undefined) checkTopicNames(plan);
  return choice;
}

/** Where a job's results are. A topic that the user named is taken as it is, even a job's source. */
export async function sinkOf(
  settings: Given,
  log: Logger,
): Promise<
  Pick<ChosenJob, 'resultTopic' | 'isPerUser'> & { readonly plan: Pick<Plan, 'sinkTopics'> }
> {
  if (!settings.chosen.has('resultTopic')) {
    const { resultTopic, isPerUser, plan } = await withJob(settings, log);
    return { resultTopic, isPerUser, plan };
  }
  return {
    resultTopic: settings.resultTopic,
    isPerUser: (JOB_SETS.get(settings.job)?.[0] ?? settings.job) === CATALOGUE.job.fallback,
    plan: { sinkTopics: [settings.resultTopic] },
  };
}

function made(make: (settings: JobSettings) => Job, settings: JobSettings): Job {
  try {
    return make(settings);
  } catch (error) {
    throw new UsageError(reasonOf(error));
  }
}

async function loaded(
  { job: name, chosen }: Given,
  given: JobSettings,
  log: Logger,
): Promise<JobFile> {
  if (!/[./\\]/.test(name)) {
    const names = [...BUILT_IN_JOBS.keys(), ...JOB_SETS.keys()].join(', ');
    throw new UsageError(`--job takes ${names} or a file such as ./my-job.js, not "${name}"`);
  }
  const file = await loadJobFile(name, given);
  const { job, takesSettings } = file;
  const uses = (text: string): boolean =>
    job.steps.some(({ detail }) => detail?.split(' every ').includes(text));
  const isUsed = {
    resultTopic: uses(given.resultTopic),
    windowMs: uses(durationText(given.windowMs)),
  };
  for (const setting of ['resultTopic', 'windowMs'] as const) {
    if (!chosen.has(setting) || isUsed[setting]) continue;
    const why = takesSettings ? 'does not use it' : 'exports a job, not a function of the settings';
    log.warn(`${flagOf(CATALOGUE[setting])} has no effect: ${name} ${why}`);
  }
  return file;
}
