import { UserError } from '@wiki-edits/observability';
import { withJob } from '../jobs/choose-job.js';
import { commandPartsOf } from '../jobs/command-parts.js';
import { withLifetime } from '../lifetime.js';
import { linesForUp } from '../lines/lines-for-up.js';
import type { LocalBroker } from '../local-kafka/broker-process.js';
import { startDockerBroker } from '../local-kafka/docker-broker.js';
import { findKafkaTools } from '../local-kafka/kafka-tools.js';
import { startLocalBroker } from '../local-kafka/local-broker.js';
import { runInProcess } from '../up/in-process.js';
import { runOnKafka } from '../up/on-kafka.js';
import { startingPage } from '../up/starting-page.js';
import type { Up } from '../up/up.js';
import type { InvocationOf } from './invocation.js';

const USUAL_KAFKA_PORT = 9092;

export async function run({ settings: given, ...invocation }: InvocationOf<'up'>): Promise<void> {
  const { log, stop } = invocation;
  const settings = await withJob(given, log);
  const lines = await linesForUp(settings, log, stop);
  await withLifetime(log, { ...settings, usualPort: 8081 }, async (lifetime) => {
    const page = { isStarting: true };
    lifetime.http.mount(startingPage(() => page.isStarting));
    const up = {
      ...invocation,
      page,
      ...lifetime,
      settings,
      lines,
      command: commandPartsOf(given),
    };
    try {
      await runWherePossible(up);
    } catch (error) {
      if (!stop.aborted) throw error;
    }
  });
}

async function runWherePossible(up: Up): Promise<void> {
  const { settings } = up;
  if (settings.noKafka) return runInProcess(up);
  if (settings.chosen.has('brokers')) return runOnKafka(up, settings);

  const broker = await tryLocalBroker(up);
  if (!broker) return runInProcess(up);
  const { address, container, crashed } = broker;
  await Promise.race([runOnKafka(up, { brokers: [address] }, { container }), crashed]);
}

async function tryLocalBroker({ settings, log, stop, keep }: Up): Promise<LocalBroker | undefined> {
  const options = { usualPort: USUAL_KAFKA_PORT, log, stop };
  const ways: Record<string, () => Promise<LocalBroker>> = {
    'a local Kafka': async () => startLocalBroker(await findKafkaTools(log, stop), options),
    'Kafka in Docker': () => startDockerBroker(settings.kafkaImage, options),
  };
  for (const [way, start] of Object.entries(ways)) {
    try {
      return keep(await start());
    } catch (error) {
      stop.throwIfAborted();
      if (!(error instanceof UserError)) throw error;
      log.warn(`Passed over ${way}: ${error.message}`);
    }
  }
  return undefined;
}
