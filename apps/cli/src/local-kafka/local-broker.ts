import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { UserError } from '@wiki-edits/observability';
import { onFreePort } from './broker-port.js';
import {
  launchBroker,
  newClusterId,
  untilServing,
  type BrokerOptions,
  type BrokerProcess,
  type LocalBroker,
} from './broker-process.js';
import { brokerProperties } from './broker-properties.js';
import { freePort, LOOPBACK } from './free-port.js';
import type { KafkaTools } from './kafka-tools.js';
import { KAFKA_VERSION } from './kafka-version.js';
import { guardAgainstOrphan } from './orphan-guard.js';
import { failureIn, runProgram } from './run-program.js';

/** Starts a real, throw-away Apache Kafka broker. Throws a `UserError` that says why it cannot. */
export function startLocalBroker(tools: KafkaTools, options: BrokerOptions): Promise<LocalBroker> {
  return onFreePort(options, (port) => startOn(port, tools, options));
}

async function startOn(
  port: number,
  tools: KafkaTools,
  { log, stop }: BrokerOptions,
): Promise<LocalBroker> {
  const clusterId = newClusterId();
  const address = `${LOOPBACK}:${port}`;
  log.info(`Starting Apache Kafka ${KAFKA_VERSION} on ${address}; its data is deleted on exit`);

  const folder = await mkdtemp(join(tmpdir(), 'wiki-edits-kafka-'));
  const file = join(folder, 'server.properties');
  let broker: BrokerProcess | undefined;
  let dismissGuard: (() => void) | undefined;
  const close = async (): Promise<void> => {
    await broker?.kill();
    dismissGuard?.();
    await rm(folder, { recursive: true, force: true });
  };
  try {
    await writeFile(file, brokerProperties(join(folder, 'data'), port, await freePort()));
    await format(tools, file, clusterId, stop);
    broker = launchBroker(tools.java, tools.argsFor('kafka.Kafka', [file]));
    if (broker.pid !== undefined) dismissGuard = guardAgainstOrphan(broker.pid, folder);
    await untilServing({ address, clusterId }, broker.crashed, stop);
    return { address, crashed: broker.crashed, close };
  } catch (error) {
    await close();
    throw error;
  }
}

async function format(
  tools: KafkaTools,
  file: string,
  clusterId: string,
  stop: AbortSignal,
): Promise<void> {
  // Joined by `=`, since the id may start with a dash.
  const args = ['format', `--cluster-id=${clusterId}`, '-c', file];
  const outcome = await runProgram(tools.java, tools.argsFor('kafka.tools.StorageTool', args), {
    stop,
  });
  if (!outcome?.ok) {
    throw new UserError(`Kafka could not format its storage: ${failureIn(outcome?.output ?? '')}`);
  }
}
