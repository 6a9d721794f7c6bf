import { UserError } from '@wiki-edits/observability';
import { firstDifference, type Plan } from '@wiki-edits/stream';

/** What the group has stored does not fit the job. Trying again would not help. */
export class JobRefused extends UserError {}

export function checkShape({ group, shape }: Plan, stored: string | undefined): void {
  if (stored === shape) return;
  const [then, now] = firstDifference(stored, shape);
  const named = (each: string | undefined): string =>
    each === undefined ? 'a job with no shuffle' : `a "${each}"`;
  throw new JobRefused(
    `the group ${group} holds the state of ${named(then)}, and this job is ${named(now)}. ` +
      'Run the job as it was, or give this one another --group, which starts at the earliest ' +
      'record and so may want another sink.',
  );
}

/** On event time or with a shuffle, a job's position is its offsets, watermarks and states together. Its output does not show it. */
export function placeLostError({ group }: Plan, topic: string): Error {
  return new JobRefused(
    `the group ${group} has run before, and its offsets in ${topic} are gone or were reset. It ` +
      'cannot tell where to go on. Give the job another --group: that starts at the ' +
      'earliest record, or at --from TIME, and so may want another sink.',
  );
}
