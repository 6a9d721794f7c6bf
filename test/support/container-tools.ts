import { randomUUID } from 'node:crypto';
import { onTestFinished } from 'vitest';
import { JVM_FLAGS } from '../../apps/cli/src/local-kafka/kafka-tools.js';
import { docker, IMAGES } from './docker.js';
import { startProcess } from './processes.js';

const JAVA = ['java', ...JVM_FLAGS, '-cp', '/opt/kafka/libs/*'];

/**
 * Runs one of Kafka's tools on a broker's container. It gets a container of its own, because what
 * `docker exec` starts cannot be ended from outside.
 */
export function startToolBeside(broker, mainClass, args) {
  const name = `wiki-edits-tool-${randomUUID()}`;
  onTestFinished(() => docker('rm', '--force', '--volumes', name));
  return startProcess('docker', [
    ...['run', '--interactive', '--name', name, '--log-driver', 'none'],
    ...['--network', `container:${broker}`, IMAGES.KAFKA_IMAGE],
    ...[...JAVA, mainClass, '--bootstrap-server', '127.0.0.1:9092', ...args],
  ]);
}
