import process from 'node:process';
import { GenericContainer, Wait } from 'testcontainers';

// Separate from docker.ts, which every test on Kafka imports: testcontainers is slow to load.

// Inside a container, testcontainers would look for the ports on the engine's gateway.
process.env.TESTCONTAINERS_HOST_OVERRIDE ??= '127.0.0.1';

/**
 * From inside, because the engine's proxy accepts a connection even when nothing listens. It rests
 * between tries, since each one takes from the container's share of the CPU.
 */
export const untilListening = (port) =>
  Wait.forSuccessfulCommand(`bash -c ': </dev/tcp/127.0.0.1/${port}' || { sleep 1; false; }`);

/** testcontainers' container, except that its ports are published on loopback alone. */
export class LoopbackContainer extends GenericContainer {
  constructor(image) {
    super(image);
    // It only ends a start that hangs. On a busy machine Kafka can need more than the usual minute.
    this.withStartupTimeout(180_000);
  }

  /** Options of the engine's for which testcontainers has no method. */
  withHostConfig(options) {
    Object.assign(this.hostConfig, options);
    return this;
  }

  async beforeContainerCreated() {
    for (const binding of Object.values(this.hostConfig.PortBindings ?? {}).flat()) {
      binding.HostIp = '127.0.0.1';
    }
  }
}
