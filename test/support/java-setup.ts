import { createLogger, UserError } from '@wiki-edits/observability';
import { findKafkaTools } from '../../apps/cli/src/local-kafka/kafka-tools.js';

/** Fetches Kafka's jars once, for the tests that run brokers of their own. */
export default async function setup(project) {
  const log = await createLogger({ logLevel: 'info', logFormat: 'text' });
  const tools = await findKafkaTools(log, new AbortController().signal).catch((error) => {
    if (!(error instanceof UserError)) throw error;
    log.warn(`SKIPPING the tests that run brokers of their own: ${error.message}`);
  });
  project.provide('hasJava', Boolean(tools));
}
