import { counted } from '@wiki-edits/inspect';
import { describeFailure, KafkaLog, withKafka } from '@wiki-edits/kafka';
import { unlessAborted } from '@wiki-edits/lifecycle';
import { UserError } from '@wiki-edits/observability';
import { findRecomputeObstacle } from '@wiki-edits/runtime';
import { UsageError } from '@wiki-edits/settings';
import { withJob, type ChosenJob } from '../jobs/choose-job.js';
import { formatOmittedSuffix, print, type Check, type CheckOutcome } from '../verify/check.js';
import { checkEventTime } from '../verify/event-time.js';
import { checkPerUser } from '../verify/per-user.js';
import type { InvocationOf } from './invocation.js';

type Given = Omit<Check, 'plan'>;

export async function run({ settings, log, stop }: InvocationOf<'verify'>): Promise<void> {
  const chosen = await withJob(settings, log);
  const refusal = refusalOf(chosen);
  if (refusal !== undefined) throw new UsageError(refusal);

  const given = { idMemory: settings.idMemory, log };
  const check = chosen.others.length > 0 ? checkAll : checkOne;
  const { isRight } = await withKafka(settings, (kafka) =>
    unlessAborted(check(new KafkaLog(kafka), chosen, given), stop),
  ).catch((error: unknown) => {
    if (stop.aborted) throw new UserError('stopped before the end');
    if (error instanceof UserError) throw error;
    throw new UserError(describeFailure(settings.brokers, error));
  });
  if (!isRight) process.exitCode = 1;
}

function refusalOf({ name, plan, isPerUser }: ChosenJob): string | undefined {
  const obstacle = isPerUser ? undefined : findRecomputeObstacle(plan);
  return obstacle && `${name} cannot be checked: ${obstacle}`;
}

function checkOne(
  kafka: KafkaLog,
  { plan, isPerUser }: ChosenJob,
  given: Given,
): Promise<CheckOutcome> {
  return (isPerUser ? checkPerUser : checkEventTime)(kafka, { ...given, plan });
}

/** A job whose check cannot finish fails the command, and keeps no other from being checked. */
async function checkAll(kafka: KafkaLog, first: ChosenJob, given: Given): Promise<CheckOutcome> {
  let isRight = true;
  let checkedJobCount = 0;
  const omitted = { lateCount: 0, deadLetterCount: 0 };
  for (const job of [first, ...first.others]) {
    const refusal = refusalOf(job);
    print(refusal ?? `${job.name}, in the group ${job.group}:`);
    if (refusal !== undefined) continue;
    const outcome = await checkOne(kafka, job, given).catch((error: unknown) => {
      if (!(error instanceof UserError)) throw error;
      print(`Not checked: ${error.message}`);
      return undefined;
    });
    isRight &&= outcome?.isRight ?? false;
    if (!outcome) continue;
    checkedJobCount += 1;
    omitted.lateCount += outcome.omitted.lateCount;
    omitted.deadLetterCount += outcome.omitted.deadLetterCount;
  }
  // Otherwise the output would end with the last job's summary, which may be an unqualified success.
  const suffix = formatOmittedSuffix(omitted);
  if (suffix !== '') print(`Checked ${counted(checkedJobCount, 'job')}${suffix}`);
  return { isRight, omitted };
}
