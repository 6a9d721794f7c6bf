import { randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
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
import { LOOPBACK } from './free-port.js';
import { guardContainer } from './orphan-guard.js';
import { failureIn, runProgram } from './run-program.js';

// The build copies the script into `dist`.
const START_SCRIPT = new URL('../../../../docker/kafka/start.sh', import.meta.url);

/** The port of the script's listener for clients on the host. */
export const HOST_LISTENER_PORT = 9094;

/** What runs Kafka in its image, in place of the image's own start-up. */
export async function kafkaCommand(): Promise<string[]> {
  return ['sh', '-c', await readFile(START_SCRIPT, 'utf8')];
}

/** Starts a throw-away broker in a container. Throws a `UserError` that says why it cannot. */
export async function startDockerBroker(
  image: string,
  options: BrokerOptions,
): Promise<LocalBroker> {
  const { log, stop } = options;
  await requireLocalEngine(stop);
  if (!(await runProgram('docker', ['image', 'inspect', image], { stop }))?.ok) {
    log.info(`Downloading the image ${image} (once)`);
    await docker(`cannot fetch ${image}`, ['pull', '--quiet', image], stop);
  }
  return onFreePort(options, (port) => startOn(port, image, options));
}

async function startOn(
  port: number,
  image: string,
  { log, stop }: BrokerOptions,
): Promise<LocalBroker> {
  const clusterId = newClusterId();
  const address = `${LOOPBACK}:${port}`;
  const container = `wiki-edits-kafka-${randomBytes(4).toString('hex')}`;
  log.info(
    `Starting ${image} on ${address}, as the container ${container}; its data is deleted on exit`,
  );

  const remove = guardContainer(container);
  let broker: BrokerProcess | undefined;
  const close = async (): Promise<void> => {
    await broker?.kill();
    await remove();
  };
  try {
    // Not `docker run`: interrupted, it can go on to create a container after we have removed it.
    const create = [
      ...['create', '--name', container, '--env', `HOST_ADDRESS=${address}`],
      ...['--env', `WIKI_CLUSTER_ID=${clusterId}`],
      ...['--publish', `${address}:${HOST_LISTENER_PORT}`, image, ...(await kafkaCommand())],
    ];
    await docker('cannot create the container', create, new AbortController().signal);
    broker = launchBroker('docker', ['start', '--attach', container]);
    await untilServing({ address, clusterId }, broker.crashed, stop);
    return { address, container, crashed: broker.crashed, close };
  } catch (error) {
    await close();
    throw error;
  }
}

/** A port on another machine's loopback would be out of reach. */
async function requireLocalEngine(stop: AbortSignal): Promise<void> {
  const inspect = ['context', 'inspect', '--format', '{{.Endpoints.docker.Host}}'];
  const endpoint =
    process.env.DOCKER_HOST || (await docker('cannot find the engine', inspect, stop));
  if (!/^(unix|npipe):\/\//m.test(endpoint)) {
    throw new UserError(`the engine must be on a local socket, and is at ${endpoint.trim()}`);
  }
  await docker('the engine does not answer', ['ps', '--quiet', '--latest'], stop);
}

async function docker(
  failure: string,
  args: readonly string[],
  stop: AbortSignal,
): Promise<string> {
  const outcome = await runProgram('docker', args, { stop });
  if (!outcome) throw new UserError('docker was not found');
  if (!outcome.ok) throw new UserError(`${failure}: ${failureIn(outcome.output)}`);
  return outcome.output;
}
