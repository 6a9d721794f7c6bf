import process from 'node:process';
import { setTimeout as sleep } from 'node:timers/promises';
import { Topics, withKafka } from '@wiki-edits/kafka';
import { createLogger, UserError } from '@wiki-edits/observability';
import { findKafkaTools } from '../../apps/cli/src/local-kafka/kafka-tools.js';
import { startLocalBroker } from '../../apps/cli/src/local-kafka/local-broker.js';
import { commitOffset } from './commit-offset.js';
import { startContainerBroker } from './container-broker.js';
import { IMAGES, whyNotInDocker } from './docker.js';

const log = await createLogger({ logLevel: 'info', logFormat: 'text' });
const stop = new AbortController().signal;

/** In order of preference. Each throws a `UserError` that says why it cannot be had. */
const BROKERS = {
  docker: async () => {
    const reason = await whyNotInDocker(IMAGES.KAFKA_IMAGE);
    if (reason) throw new UserError(reason);
    log.info(`Starting ${IMAGES.KAFKA_IMAGE} with testcontainers`);
    return startContainerBroker(stop).catch((error) => {
      throw new UserError(error.message);
    });
  },
  maven: async () => startLocalBroker(await findKafkaTools(log, stop), { usualPort: 0, log, stop }),
};

/** Each suite loads this file anew, in the same process. */
const shared = (globalThis.brokerOfTheTests ??= { suites: 0 });

/** Starts the one real broker that the suites share. Each test has topics of its own. */
export default async function setup(project) {
  const broker = await (shared.starting ??= startBroker(process.env.TEST_KAFKA));
  if (!broker) return log.warn('SKIPPING the tests on a real broker');
  await untilCoordinating({ brokers: [broker.address] });
  project.provide('broker', broker.address);
  project.provide('brokerContainer', broker.container);
  shared.suites += 1;
  return () => (--shared.suites === 0 ? broker.close() : undefined);
}

async function startBroker(chosen) {
  if (chosen) {
    if (Object.hasOwn(BROKERS, chosen)) return BROKERS[chosen]();
    throw new Error(`TEST_KAFKA takes docker or maven, not ${JSON.stringify(chosen)}`);
  }
  for (const [name, start] of Object.entries(BROKERS)) {
    try {
      return await start();
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      log.warn(`Passed over Kafka from ${name}: ${error.message}`);
    }
  }
  return undefined;
}

/** A new broker refuses its first transactions. The services try again, and a test's own client does not. */
async function untilCoordinating(settings) {
  const topic = 'warm-up';
  await withKafka(settings, async (client) =>
    (await Topics.connect(client)).ensure(topic, 1, () => ({})),
  );
  for (let left = 100; ; left--) {
    try {
      return await commitOffset(settings, { group: topic, topic, offset: 0 });
    } catch (error) {
      if (left === 0) throw error;
      await sleep(200);
    }
  }
}
