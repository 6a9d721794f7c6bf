import { settingsFor, SOURCE_TOPIC_CONFIG, type TopicConfig, type Topics } from '@wiki-edits/kafka';
import { UserError } from '@wiki-edits/observability';

/** Records with less than this share of their retention left might not live to be read. */
const RETENTION_MARGIN = 0.1;

export interface ReplayTopics {
  readonly editsTopic: string;
  readonly resultTopic: string;
  readonly partitions: number;
}

/**
 * Readies the topics for records that keep their recorded times, from `firstMs` on. Kafka deletes
 * by record timestamp, so an old capture and its results need unlimited retention.
 */
export async function prepareForRecordedTimes(
  topics: Topics,
  { editsTopic, resultTopic, partitions }: ReplayTopics,
  firstMs: number,
): Promise<void> {
  const refuse = (topic: string, why: string): never => {
    throw new UserError(
      `nothing was written, because the topic ${topic} ${why}. This capture starts at ` +
        `${new Date(firstMs).toISOString()}. Use other topics (--edits-topic, --result-topic), ` +
        'or --speed N to play it at N times its own pace, stamped with the present.',
    );
  };
  for (const topic of [editsTopic, resultTopic]) {
    if (!(await topics.exists(topic))) continue;
    const objection = objectionTo(await topics.config(topic), Date.now() - firstMs);
    if (objection !== undefined) refuse(topic, objection);
    if (topic === editsTopic && (await topics.holdsRecordsAfter(topic, firstMs))) {
      refuse(topic, 'already holds newer records, after which these would count as late');
    }
  }

  const unlimited = { 'retention.ms': '-1' };
  await topics.ensure(editsTopic, partitions, () => ({ ...SOURCE_TOPIC_CONFIG, ...unlimited }));
  await topics.ensure(resultTopic, partitions, () => settingsFor('sink', unlimited));
}

function objectionTo(config: TopicConfig, ageMs: number): string | undefined {
  if (config['message.timestamp.type'] === 'LogAppendTime') {
    return 'would replace the recorded times (message.timestamp.type=LogAppendTime)';
  }
  const oldestAccepted = config['message.timestamp.before.max.ms'];
  if (ageMs > Number(oldestAccepted)) {
    return `would refuse records this old (message.timestamp.before.max.ms=${Number(oldestAccepted)})`;
  }
  const retentionMs = Number(config['retention.ms']);
  const deletes = config['cleanup.policy']?.includes('delete') === true && retentionMs >= 0;
  if (deletes && ageMs > retentionMs * (1 - RETENTION_MARGIN)) {
    return `would delete records this old (retention.ms=${retentionMs})`;
  }
  return undefined;
}
