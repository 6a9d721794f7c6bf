import {
  connectProducer,
  describeFailure,
  sendInChunks,
  SOURCE_TOPIC_CONFIG,
  Topics,
  withKafka,
  type KafkaSettings,
} from '@wiki-edits/kafka';
import { unlessAborted } from '@wiki-edits/lifecycle';
import { UserError } from '@wiki-edits/observability';
import { editRecord, REPLAY_HEADER } from '@wiki-edits/wiki';
import type { Kafka } from 'kafkajs';
import type { TimedEdits } from './capture-reader.js';
import { prepareForRecordedTimes, type ReplayTopics } from './replay-topics.js';

interface Settings extends KafkaSettings, ReplayTopics {
  readonly speed: number | undefined;
}

/** Stops at the first failure: a resend could write an edit twice. */
export async function replayToKafka(
  edits: TimedEdits,
  settings: Settings,
  stop: AbortSignal,
): Promise<void> {
  const { editsTopic, partitions } = settings;
  const restamped = settings.speed !== undefined;
  const headers = { [REPLAY_HEADER]: '' };
  let written = 0;

  const write = async (kafka: Kafka): Promise<void> => {
    const topics = await Topics.connect(kafka);
    const producer = await connectProducer(kafka, {});
    // Before the first edit is stamped, so that it does not arrive late.
    if (restamped) await topics.ensure(editsTopic, partitions, () => SOURCE_TOPIC_CONFIG);
    for await (const group of edits) {
      if (!restamped && written === 0 && group[0]) {
        await prepareForRecordedTimes(topics, settings, group[0].timeMs);
      }
      const messages = group.map(({ edit, timeMs }) => ({ ...editRecord(edit, timeMs), headers }));
      await sendInChunks(producer, editsTopic, messages);
      written += group.length;
    }
  };

  try {
    await withKafka(settings, (kafka) => unlessAborted(write(kafka), stop));
  } catch (error) {
    const why =
      error instanceof UserError ? error.message : describeFailure(settings.brokers, error);
    throw new UserError(written > 0 ? `${why}; at least ${written} edits were written` : why);
  }
}
