import { randomInt } from 'node:crypto';
import process from 'node:process';
import { freePort } from '../../apps/cli/src/local-kafka/free-port.js';

/** Below the range from which Linux, macOS and Windows assign a port to a server that requests port 0. */
const FIRST_PORT = 20_000;
const PORTS_PER_WORKER = 1_000;
const WORKER_RANGE_COUNT = 12;

const workerIndex = Number(process.env.VITEST_POOL_ID ?? 0) % WORKER_RANGE_COUNT;
let nextIndex = randomInt(PORTS_PER_WORKER);

/**
 * A free port that no concurrent test will be given. A port that the system had assigned could go to
 * another test's server, before this test has bound it or while it expects nothing to listen there.
 */
export async function reservePort() {
  for (;;) {
    const port = FIRST_PORT + workerIndex * PORTS_PER_WORKER + (nextIndex++ % PORTS_PER_WORKER);
    if ((await freePort(port)) === port) return port;
  }
}

export function reservePorts(count) {
  return Promise.all(Array.from({ length: count }, reservePort));
}
