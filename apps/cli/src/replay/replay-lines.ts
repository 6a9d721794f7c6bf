import type { KafkaSettings } from '@wiki-edits/kafka';
import { UserError, type Logger } from '@wiki-edits/observability';
import type { InProcessJob } from '../in-process-job.js';
import type { ChosenJob } from '../jobs/choose-job.js';
import { linesInProcess } from '../lines/lines-in-process.js';
import { linesToKafka } from '../lines/lines-to-kafka.js';
import { readText } from '../lines/read-text.js';
import { printResults } from '../print-results.js';
import type { ResultStyle } from '../result-format.js';
import type { Input } from './input.js';

type Settings = KafkaSettings & ChosenJob & ResultStyle & { readonly partitions: number };

/** For a job that reads no edits, each line of the file is a record. */
export async function replayLines(
  input: Input,
  job: InProcessJob | undefined,
  { settings, log, stop }: { settings: Settings; log: Logger; stop: AbortSignal },
): Promise<void> {
  const lines = readText(input, log);
  const replaying = job
    ? linesInProcess(lines, job, (results) => printResults(results, settings), stop)
    : linesToKafka(lines, settings.job.sourceTopic, settings, stop);
  const count = await replaying.catch((error: unknown) => {
    throw stop.aborted ? new UserError(`stopped before the end of ${input.name}`) : error;
  });
  log.info(`Replayed ${count} lines as records of ${settings.job.sourceTopic}`);
}
