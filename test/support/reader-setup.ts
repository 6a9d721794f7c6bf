import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { createLogger, UserError } from '@wiki-edits/observability';
import { findKafkaTools } from '../../apps/cli/src/local-kafka/kafka-tools.js';
import { has } from './programs.js';

const SOURCE_FILE = fileURLToPath(new URL('TopicReader.java', import.meta.url));
const log = await createLogger({ logLevel: 'info', logFormat: 'text' });

/** Each suite loads this file again, in the same process. */
const shared = (globalThis.sharedTopicReader ??= { suiteCount: 0 });

/** Starts the one JVM that serves every `consume()` call of a run. */
export default async function setup(project) {
  const reader = await (shared.starting ??= startReader());
  if (!reader) return undefined;
  project.provide('readerPort', reader.port);
  shared.suiteCount += 1;
  return () => (--shared.suiteCount === 0 ? reader.close() : undefined);
}

/** Returns undefined without a JDK. Kafka's image has no compiler, so it cannot run the source. */
async function startReader() {
  const tools = await findKafkaTools(log, new AbortController().signal).catch((error) => {
    if (!(error instanceof UserError)) throw error;
  });
  if (!tools || !has(tools.java, '--describe-module', 'jdk.compiler')) {
    log.warn(
      'No JDK with Maven was found, so each read starts a console consumer, which is slower',
    );
    return undefined;
  }
  // Consumers warn about every missing topic and stopped broker, which tests cause on purpose.
  // The heap is shared by all test workers. Later flags override earlier ones.
  const overrides = ['-Dorg.slf4j.simpleLogger.defaultLogLevel=error', '-Xmx2g'];
  const args = [...tools.argsFor(SOURCE_FILE, []).slice(0, -1), ...overrides, SOURCE_FILE];
  const child = spawn(tools.java, args, { stdio: ['pipe', 'pipe', 'inherit'] });
  const closed = once(child, 'close');
  const [port] = await Promise.race([
    once(createInterface(child.stdout), 'line'),
    closed.then(([code]) => {
      throw new Error(`${SOURCE_FILE} exited with code ${code} before it printed its port`);
    }),
  ]);
  const close = async () => {
    child.stdin.end();
    await closed;
  };
  return { port: Number(port), close };
}
