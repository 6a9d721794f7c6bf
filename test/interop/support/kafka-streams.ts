import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { JVM_FLAGS } from '../../../apps/cli/src/local-kafka/kafka-tools.js';
import { KAFKA_VERSION } from '../../../apps/cli/src/local-kafka/kafka-version.js';
import { cachedFolder, execute } from './downloads.js';

const SOURCE_FILE = join(import.meta.dirname, 'StreamsWindows.java');

const formatCoordinates = (group, artifact, version) =>
  `<groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version>`;

const POM = `<project>
  <modelVersion>4.0.0</modelVersion>
  ${formatCoordinates('wiki-edits', 'streams-windows', '1')}
  <dependencies>
    <dependency>${formatCoordinates('org.apache.kafka', 'kafka-streams-test-utils', KAFKA_VERSION)}</dependency>
    <dependency>${formatCoordinates('org.slf4j', 'slf4j-simple', '1.7.36')}</dependency>
  </dependencies>
</project>`;

async function downloadJars(cwd) {
  await writeFile(join(cwd, 'pom.xml'), POM);
  const goal = ['dependency:copy-dependencies', '-DoutputDirectory=jars'];
  await execute('mvn', ['--batch-mode', '--quiet', ...goal], { cwd });
}

const formatCase = ({ kind, lengthMs, graceMs, records }) =>
  [kind, lengthMs, graceMs, ...records.flat()].join(' ');

/** Runs all cases in one JVM, and returns the output rows of each. See StreamsWindows.java. */
export async function runKafkaStreams(cases) {
  const cache = await cachedFolder(`kafka-streams-test-utils-${KAFKA_VERSION}`, downloadJars);
  const directory = await mkdtemp(join(tmpdir(), 'wiki-edits-test-'));
  try {
    const inputFile = join(directory, 'cases.txt');
    await writeFile(inputFile, cases.map(formatCase).join('\n'));
    // Kafka Streams logs a warning for each late record. Later flags override earlier ones.
    const flags = [...JVM_FLAGS, '-Dorg.slf4j.simpleLogger.defaultLogLevel=error'];
    const args = [
      '-cp',
      join(cache, 'jars', '*'),
      SOURCE_FILE,
      inputFile,
      join(directory, 'state'),
    ];
    const { stdout } = await execute('java', [...flags, ...args], { maxBuffer: 2 ** 26 });
    return stdout
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
}
