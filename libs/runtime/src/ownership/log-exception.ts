import { isError, type Logger } from '@wiki-edits/observability';
import type { StepException } from '@wiki-edits/stream';

/** Only the log gets the exception's text and key. Probes and metrics get its `summary`. */
export function logException(log: Logger, { site, message, cause }: StepException): void {
  const shuffleAdvice =
    site.key === undefined
      ? ''
      : ' The items that are already in this shuffle are not computed again, so the step must accept or reject them.';
  log.error(
    { stack: isError(cause) ? cause.stack : undefined },
    `The task has stopped, because ${message}. It commits nothing from that record on, and retries. ` +
      'Deploy a corrected job. To dead-letter the record, throw an InvalidRecordError, or run with ' +
      `--on-exception dead-letter.${shuffleAdvice}`,
  );
}
