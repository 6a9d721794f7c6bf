import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { brokerProperties } from '../../apps/cli/src/local-kafka/broker-properties.js';
import { KAFKA_VERSION } from '../../apps/cli/src/local-kafka/kafka-version.js';
import { has } from '../support/programs.js';

const read = (path) => readFileSync(path, 'utf8');
const everything = ['docker', 'k8s', 'docs']
  .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)))
  .filter((path) => statSync(path).isFile())
  .concat('README.md')
  .map(read)
  .join('\n');

it.each([
  [/(?:wiki-edits:|newTag: )(\d+\.\d+\.\d+)/g, JSON.parse(read('package.json')).version],
  [/apache\/kafka:([\d.]+\d)/g, KAFKA_VERSION],
])('every %s names the version %s', (pattern, version) => {
  const named = new Set(Array.from(everything.matchAll(pattern), ([, each]) => each));
  expect([...named]).toEqual([version]);
});

it('Kafka has the same properties in a container as on the host, but for its addresses', () => {
  const shared = (text) =>
    text.match(/^[a-z.]+=.*/gm).filter((line) => !/listeners=|\.map=|log\.dirs=/.test(line));
  expect(shared(read('docker/kafka/start.sh'))).toEqual(shared(brokerProperties('', 9092, 9093)));
});

it.skipIf(!has('hadolint', '--version'))('the Dockerfile passes hadolint', () => {
  const outcome = spawnSync('hadolint', ['docker/Dockerfile'], { encoding: 'utf8' });
  expect(outcome).toMatchObject({ status: 0, stdout: '' });
});
