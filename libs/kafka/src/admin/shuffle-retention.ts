import { messageOf, type Logger } from '@wiki-edits/observability';
import { errorType } from '@wiki-edits/runtime';
import { UNLIMITED_RETENTION, type TopicConfig } from './topic-settings.js';
import type { Topics } from './topics.js';

/** Errors that a retry would meet again. */
const PERMANENT_ERROR_TYPES = /AUTHORIZATION_FAILED|POLICY_VIOLATION|INVALID_CONFIG|UNSUPPORTED/;

/**
 * Removes the retention limits of an existing shuffle, which would delete unread records while the
 * job is stopped. If the cluster forbids that, it logs a warning and returns.
 *
 * @param config The shuffle's settings. Empty if this user may not describe them.
 */
export async function removeShuffleRetention(
  topics: Topics,
  topic: string,
  config: TopicConfig,
  log: Logger,
): Promise<void> {
  const consequence =
    'A shuffle needs retention.ms=-1 and retention.bytes=-1: if Kafka deletes an unread record, the job stops.';
  if (Object.keys(config).length === 0) {
    log.warn(
      `Cannot check the retention of the shuffle ${topic}: no ACL gives this user DescribeConfigs ` +
        `on the topic ${topic}. ${consequence}`,
    );
    return;
  }
  const limits = Object.keys(UNLIMITED_RETENTION)
    .filter((name) => Number(config[name]) >= 0)
    .map((name) => `${name}=${config[name] ?? ''}`)
    .join(' and ');
  if (limits === '') return;
  try {
    await topics.alterConfig(topic, UNLIMITED_RETENTION);
    log.info(`Gave the shuffle ${topic} unlimited retention instead of ${limits}`);
  } catch (error) {
    if (!PERMANENT_ERROR_TYPES.test(errorType(error) ?? '')) throw error;
    log.warn(
      `Cannot remove ${limits} from the shuffle ${topic}: ${messageOf(error)}. ${consequence}`,
    );
  }
}
