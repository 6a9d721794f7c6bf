import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { messageOf, UserError, type Logger } from '@wiki-edits/observability';
import { KAFKA_VERSION } from './kafka-version.js';
import { failureIn, runProgram } from './run-program.js';

const LEAST_JAVA = 17;

const ARTIFACTS = [
  ['org.apache.kafka', 'kafka_2.13', KAFKA_VERSION],
  ['org.apache.kafka', 'kafka-tools', KAFKA_VERSION],
  ['org.slf4j', 'slf4j-simple', '1.7.36'],
] as const;

/** A quick start and a small heap matter more here than peak speed. */
export const JVM_FLAGS = [
  '-Xmx512m',
  '-XX:+UseSerialGC',
  '-XX:TieredStopAtLevel=1',
  '-Dfile.encoding=UTF-8',
  '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn',
];

export interface KafkaTools {
  readonly java: string;
  /** Java's arguments for one of Kafka's main classes. */
  argsFor(mainClass: string, args: readonly string[]): string[];
}

/** Java and Apache Kafka's jars. Throws a `UserError` that says what is missing. */
export async function findKafkaTools(log: Logger, stop: AbortSignal): Promise<KafkaTools> {
  const java = await findJava(stop);
  const cache = process.env.XDG_CACHE_HOME || join(homedir(), '.cache');
  const jars = join(cache, 'wiki-edits', `kafka-${KAFKA_VERSION}`);
  if (!existsSync(jars)) {
    await download(jars, log, stop).catch((error: unknown) => {
      stop.throwIfAborted();
      throw new UserError(`cannot fetch Kafka: ${messageOf(error)}`);
    });
  }
  return {
    java,
    argsFor: (mainClass, args) => [...JVM_FLAGS, '-cp', join(jars, '*'), mainClass, ...args],
  };
}

async function findJava(stop: AbortSignal): Promise<string> {
  const { JAVA_HOME } = process.env;
  let found = 'none was found';
  for (const java of [...(JAVA_HOME ? [join(JAVA_HOME, 'bin', 'java')] : []), 'java']) {
    const outcome = await runProgram(java, ['-version'], { stop });
    const version = /version "(?:1\.)?(\d+)/.exec(outcome?.output ?? '')?.[1];
    if (Number(version) >= LEAST_JAVA) return java;
    if (version !== undefined) found = `${java} is version ${version}`;
  }
  throw new UserError(`Java ${LEAST_JAVA} or later is needed, and ${found}`);
}

/** Through Maven, which knows the user's mirrors and proxies. */
async function download(jars: string, log: Logger, stop: AbortSignal): Promise<void> {
  if (!(await runProgram('mvn', ['--version'], { stop }))) {
    throw new Error('Maven (mvn) is needed, and was not found');
  }
  log.info(`Downloading Apache Kafka ${KAFKA_VERSION} with Maven (55 MB, once) into ${jars}`);
  await mkdir(dirname(jars), { recursive: true });
  const cwd = await mkdtemp(`${jars}-partial-`);
  try {
    await writeFile(join(cwd, 'pom.xml'), pom());
    const goal = ['dependency:copy-dependencies', '-DoutputDirectory=jars'];
    const maven = await runProgram('mvn', ['--batch-mode', '--quiet', ...goal], { cwd, stop });
    if (!maven?.ok) throw new Error(`Maven failed: ${failureIn(maven?.output ?? '')}`);
    // The folder appears whole or not at all, even if another process is doing the same.
    await rename(join(cwd, 'jars'), jars).catch((error: unknown) => {
      if (!existsSync(jars)) throw error;
    });
  } finally {
    await rm(cwd, { recursive: true, force: true });
  }
}

function pom(): string {
  const coordinates = (group: string, artifact: string, version: string): string =>
    `<groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version>`;
  const dependencies = ARTIFACTS.map(
    ([group, artifact, version]) =>
      `<dependency>${coordinates(group, artifact, version)}</dependency>`,
  );
  return `<project>
  <modelVersion>4.0.0</modelVersion>
  ${coordinates('wiki-edits', 'local-kafka', '1')}
  <dependencies>${dependencies.join('')}</dependencies>
</project>`;
}
