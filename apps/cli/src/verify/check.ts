// What the two kinds of check have in common.
import { formatOmitted, type OmittedRecords } from '@wiki-edits/inspect';
import { printable, type Logger } from '@wiki-edits/observability';
import type { Plan } from '@wiki-edits/stream';

export interface Check {
  readonly plan: Plan;
  readonly idMemory: number;
  readonly log: Logger;
}

export interface CheckOutcome {
  /** All that could be checked is right. */
  readonly isRight: boolean;
  readonly omitted: OmittedRecords;
}

type Counts = Readonly<
  Record<'results' | 'deadLetters' | 'records' | 'missing' | 'repeated' | 'wrong', number>
>;

export function print(line: string): void {
  process.stdout.write(`${printable(line)}\n`);
}

/** The end of a summary. Results that are consistent with the dead letters may still be incomplete. */
export function formatOmittedSuffix(omitted: OmittedRecords): string {
  const text = formatOmitted(omitted);
  return text === undefined ? '' : `; ${text}, unless retried`;
}

export function summaryOf(counts: Counts): string {
  const { results, deadLetters, records, missing, repeated, wrong } = counts;
  return (
    `Checked ${results} results and ${deadLetters} dead letters against ${records} records: ` +
    `${missing} missing, ${repeated} repeated, ${wrong} wrong`
  );
}
