import type { KafkaLog } from '@wiki-edits/kafka';
import { UserError } from '@wiki-edits/observability';
import { Verification, type PlacedFinding } from '@wiki-edits/runtime';
import { formatOmittedSuffix, print, summaryOf, type Check, type CheckOutcome } from './check.js';

/** Checks `bytes-per-user`, whose results name their own offsets. */
export async function checkPerUser(kafka: KafkaLog, check: Check): Promise<CheckOutcome> {
  const { plan, log } = check;
  const editsTopic = plan.stages[0]?.topic ?? '';
  const found = { missing: 0, repeated: 0, wrong: 0, unchecked: 0 };
  const checked = await new Verification(kafka, check, (finding) => {
    found[finding.kind] += 1;
    if (finding.kind !== 'unchecked') print(describe(finding));
  }).run();

  const { records, pendingOffsets } = checked;
  const faults = found.missing + found.repeated + found.wrong;
  if (records + faults === 0) {
    throw new UserError(
      `nothing to check: the group ${plan.group} has published none of ${editsTopic}. If it runs another job, give its --job.`,
    );
  }
  if (pendingOffsets > 0) log.info(`${pendingOffsets} offsets are not published yet`);
  if (found.unchecked > 0) {
    log.warn(
      `${found.unchecked} results cannot be checked: retention has deleted part of the proof`,
    );
  }
  // On ingestion time a delayed record counts in a later window, so no result lacks it.
  const omitted = { lateCount: 0, deadLetterCount: checked.deadLetters };
  // A dead letter that retention has deleted is counted only here.
  const uncheckedSuffix = found.unchecked > 0 ? `; ${found.unchecked} cannot be checked` : '';
  print(summaryOf({ ...checked, ...found }) + uncheckedSuffix + formatOmittedSuffix(omitted));
  if (faults === 0) return { isRight: true, omitted };
  log.info(
    `If ${editsTopic} was created again or truncated, the results name the offsets of two logs, ` +
      'and correct ones are listed too.',
  );
  return { isRight: false, omitted };
}

function describe({ kind, topic, partition, span, what }: PlacedFinding): string {
  const place =
    'startMs' in span
      ? `offsets ${span.firstOffset}-${span.lastOffset}, window ${new Date(span.startMs).toJSON()}`
      : `offset ${span.firstOffset}`;
  return `${kind}: ${topic} partition ${partition}, ${place}: ${what}`;
}
