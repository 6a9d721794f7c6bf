import { Connection } from '@wiki-edits/observability';
import { boundsIn } from '@wiki-edits/settings';
import { exportResults } from '../export-results.js';
import { sinkOf } from '../jobs/choose-job.js';
import { printResultTopic } from '../print-results.js';
import type { InvocationOf } from './invocation.js';

/** In each partition. Transaction markers take offsets too. */
const LAST_FEW_OFFSETS = 10;

export async function run({ settings: given, log, stop }: InvocationOf<'tail'>): Promise<void> {
  const { untilEnd } = boundsIn(given);
  const settings = { ...given, ...(await sinkOf(given, log)) };
  if (settings.job === 'all')
    log.warn("With --job all, tail prints the default job's results alone");
  if (untilEnd) return exportResults(settings, log, stop);

  const isFromStart = settings.fromBeginning || settings.fromMs !== undefined;
  const rewind = isFromStart ? Infinity : LAST_FEW_OFFSETS;
  await Promise.all(
    settings.plan.sinkTopics.map((resultTopic) =>
      printResultTopic({ ...settings, resultTopic, rewind }, new Connection(log), stop),
    ),
  );
}
