import { describeFailure, KafkaLog, withKafka } from '@wiki-edits/kafka';
import { pause } from '@wiki-edits/lifecycle';
import { UserError } from '@wiki-edits/observability';
import { isCoordinatorStarting, KAFKA_BACKOFF } from '@wiki-edits/runtime';
import { quoted, UsageError } from '@wiki-edits/settings';
import { DecoderFailure, type Plan } from '@wiki-edits/stream';
import { printLetters } from '../dlq/print-letters.js';
import { retryLetters } from '../dlq/retry-letters.js';
import { selectionsOf } from '../dlq/selection.js';
import { withJob } from '../jobs/choose-job.js';
import type { InvocationOf } from './invocation.js';

const COORDINATOR_LIMIT_MS = 30_000;

export async function run({ settings, operands, log, stop }: InvocationOf<'dlq'>): Promise<void> {
  const [action = '', ...names] = operands;
  if (action !== 'list' && action !== 'show' && action !== 'retry') {
    throw new UsageError(`dlq takes list, show or retry, not ${quoted(action)}`);
  }
  const selections = selectionsOf(await withJob(settings, log), names);

  const work = (): Promise<void> =>
    withKafka(settings, async (kafka) => {
      const context = { kafka: new KafkaLog(kafka), log, stop };
      for (const selection of selections) {
        await checkGroupReads(context.kafka, selection.plan);
        if (action === 'retry') await retryLetters(context, selection, settings);
        else await printLetters(context, selection, action);
      }
    });

  await onceCoordinated(work, stop).catch((error: unknown) => {
    const advice = action === 'retry' ? '. Run it again: no letter is retried twice.' : '';
    if (stop.aborted) throw new UserError(`stopped before the end${advice}`);
    if (error instanceof UserError) throw error;
    const why =
      error instanceof DecoderFailure ? error.message : describeFailure(settings.brokers, error);
    throw new UserError(why.replace(/\.$/, '') + advice);
  });
}

/** Given only another job's group, the command would look on the wrong topic and find no letters. */
async function checkGroupReads(kafka: KafkaLog, { group, stages }: Plan): Promise<void> {
  const offsets = await kafka.groupOffsets(group).catch((error: unknown) => {
    // Listing letters needs no right to the group.
    if (error instanceof UserError) return new Map<string, unknown>();
    throw error;
  });
  if (offsets.size === 0 || stages.some(({ topic }) => offsets.has(topic))) return;
  throw new UserError(
    `the group ${group} reads ${[...offsets.keys()].sort().join(' and ')}, and not ${stages[0]?.topic ?? ''}: give its --job`,
  );
}

/** Starts the work again, with a new client, while a coordinator is loading or has moved. */
async function onceCoordinated(work: () => Promise<void>, stop: AbortSignal): Promise<void> {
  const giveUpAtMs = performance.now() + COORDINATOR_LIMIT_MS;
  for (;;) {
    try {
      await work();
      return;
    } catch (error) {
      if (!isCoordinatorStarting(error) || performance.now() > giveUpAtMs) throw error;
    }
    await pause(KAFKA_BACKOFF.longestMs, stop);
    stop.throwIfAborted();
  }
}
