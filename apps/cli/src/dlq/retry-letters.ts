import { settingsFor } from '@wiki-edits/kafka';
import { UserError } from '@wiki-edits/observability';
import { retriedTopicOf, Retrying } from '@wiki-edits/runtime';
import type { Settings } from '../settings/catalogue.js';
import { counted, lineOf } from './letter-text.js';
import { checkTopicsExist, NamedLetters, type DlqContext, type Selection } from './selection.js';

/** `dlq retry`. */
export async function retryLetters(
  context: DlqContext,
  selection: Selection,
  { idMemory, dryRun, despiteCopies }: Settings<'idMemory' | 'dryRun' | 'despiteCopies'>,
): Promise<void> {
  const { kafka, log, stop } = context;
  const { group } = selection.plan;
  await checkTopicsExist(kafka, selection);
  await prepareTopics(context, selection, dryRun);

  const counts = { retried: 0, copy: 0, 'retried before': 0, 'not retryable': 0 };
  const sources = new Set<string>();
  const named = new NamedLetters(selection);
  const settings = { ...selection, idMemory, despiteCopies, isDryRun: dryRun };
  await new Retrying(kafka, settings, (letter, outcome) => {
    counts[outcome.kind] += 1;
    named.found(letter);
    if (outcome.kind === 'retried') sources.add(letter.source.topic);
    if (outcome.kind !== 'not retryable') return;
    process.stdout.write(lineOf(letter, `not retryable (${outcome.why})`));
  }).run(stop);

  process.stdout.write(
    `${dryRun ? 'Would retry' : 'Retried'} ${counted(counts.retried, 'record')} for the group ${group}. ` +
      `Left out: ${counts.copy} as copies, ${counts['retried before']} retried before, ` +
      `${counts['not retryable']} not retryable\n`,
  );
  if (dryRun && sources.size > 0) {
    log.warn(
      `Other readers of ${[...sources].join(' and ')} will see each of these records a second ` +
        `time, with the header retry-for: ${group}. Other wiki-edits jobs skip it, and other ` +
        'programs do not.',
    );
  }
  if (Object.values(counts).every((count) => count === 0))
    log.info('No letter of the group matches');
  named.check();
}

/** Refuses topics on which a retry would do harm, and creates the group's topic of retried letters. */
async function prepareTopics(
  { kafka, log }: DlqContext,
  { plan }: Selection,
  isDryRun: boolean,
): Promise<void> {
  const topics = await kafka.topics();
  const policyOf = async (topic: string): Promise<string | undefined> =>
    (await topics.exists(topic))
      ? (await topics.visibleConfig(topic))['cleanup.policy']
      : undefined;
  for (const { topic } of plan.stages.filter(({ source }) => source)) {
    if (!(await policyOf(topic))?.includes('compact')) continue;
    throw new UserError(
      `the source ${topic} is compacted, so a retried record would delete the newer ones of its key`,
    );
  }

  const topic = retriedTopicOf(plan.group);
  const wasCreated =
    !isDryRun && (await topics.ensure(topic, 1, () => settingsFor('changelog'), log));
  if (wasCreated) log.info(`Created the topic ${topic}`);
  const policy = wasCreated ? undefined : await policyOf(topic);
  if (policy === undefined || policy === 'compact') return;
  throw new UserError(
    `the topic ${topic} has cleanup.policy=${policy}, so it could forget which letters were ` +
      'retried. Set it to compact with kafka-configs --alter.',
  );
}
