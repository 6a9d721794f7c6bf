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
import type { Kafka } from 'kafkajs';
import type { Lines } from './read-text.js';

/**
 * Writes lines to a topic's first partition, which keeps their order, and returns their number. It
 * stops at the first failure: a resend could write a line twice.
 */
export async function linesToKafka(
  lines: Lines,
  topic: string,
  settings: KafkaSettings & { readonly partitions: number },
  stop: AbortSignal,
): Promise<number> {
  let written = 0;
  const write = async (kafka: Kafka): Promise<void> => {
    const topics = await Topics.connect(kafka);
    await topics.ensure(topic, settings.partitions, () => SOURCE_TOPIC_CONFIG);
    const producer = await connectProducer(kafka, {});
    for await (const group of lines) {
      const messages = group.map((value) => ({ partition: 0, value }));
      await sendInChunks(producer, topic, messages);
      written += group.length;
    }
  };
  try {
    await withKafka(settings, (kafka) => unlessAborted(write(kafka), stop));
    return written;
  } catch (error) {
    if (error instanceof UserError || stop.aborted) throw error;
    const why = describeFailure(settings.brokers, error);
    throw new UserError(written > 0 ? `${why}; at least ${written} lines were written` : why);
  }
}
