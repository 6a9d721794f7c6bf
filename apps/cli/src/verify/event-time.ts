import type { KafkaLog } from '@wiki-edits/kafka';
import { UserError, type Logger } from '@wiki-edits/observability';
import { recompute, type Recomputed } from '@wiki-edits/runtime';
import { formatOmittedSuffix, print, summaryOf, type Check, type CheckOutcome } from './check.js';

/** Checks a job on event time. */
export async function checkEventTime(kafka: KafkaLog, check: Check): Promise<CheckOutcome> {
  const { plan, idMemory, log } = check;
  const found = await recompute(kafka, { plan, idMemory, report: print });
  sayWhatIsLeft(found, log);
  sayWhatIsUnproven(found, log);

  const { results, deadLetters, records, omitted } = found;
  const faults = found.missing + found.repeated + found.wrong;
  const unchecked = found.unchecked + found.rounded;
  if (faults === 0 && results === 0 && unchecked > 0) {
    throw new UserError(`no result of the group ${plan.group} could be checked`);
  }
  if (faults + results + deadLetters === 0 && (records === 0 || found.publishedUntilMs === 0)) {
    throw new UserError(`nothing to check: the group ${plan.group} has published nothing yet`);
  }
  print(
    summaryOf(found) +
      (found.hasMore ? ', and more that are not listed' : '') +
      (unchecked > 0 ? `; ${unchecked} cannot be checked` : '') +
      formatOmittedSuffix(omitted),
  );
  if (faults === 0) return { isRight: true, omitted };
  log.info(
    "If the job's code or --id-memory is not what the group ran with all along, or a source was " +
      'created again or truncated, correct results are listed too.',
  );
  return { isRight: false, omitted };
}

function sayWhatIsLeft({ pendingOffsets, publishedUntilMs, newer }: Recomputed, log: Logger): void {
  if (pendingOffsets > 0) log.info(`${pendingOffsets} offsets are not published yet`);
  if (publishedUntilMs === 0) {
    log.info('A keyed step has not begun to publish');
  } else if (publishedUntilMs !== undefined) {
    log.info(`Results from ${new Date(publishedUntilMs).toJSON()} on may be still to come`);
  }
  if (newer > 0)
    log.info(`${newer} records were published after the check began, and are left out`);
}

function sayWhatIsUnproven(found: Recomputed, log: Logger): void {
  const warnings: readonly (readonly [number, string])[] = [
    [found.unchecked, 'results cannot be checked: retention has deleted part of the proof'],
    [
      found.rounded,
      'results cannot be checked: they may differ only in how fractions were rounded',
    ],
    [
      found.strangers,
      'records in the sinks are left out: they name no group, or no task of this job',
    ],
    [found.setAsideByClock, 'records were late or ahead by the clock, as only their letters show'],
    [
      found.goodByNow,
      'records that the job would now take were set aside, so they count only through a retry',
    ],
  ];
  for (const [count, text] of warnings) if (count > 0) log.warn(`${count} ${text}`);
  if (found.hasLostInput) {
    log.warn(
      'Retention has deleted records or dead letters. A result that may depend on them counts as ' +
        'checked only if it agrees.',
    );
  }
}
