import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants, getPriority, setPriority } from 'node:os';
import { createInterface } from 'node:readline';
import { onAbort, pause, until } from '@wiki-edits/lifecycle';
import { messageOf, type Logger } from '@wiki-edits/observability';
import type { Setting } from '@wiki-edits/settings';
import { isObject, parseJson } from '@wiki-edits/wiki';
import type { Closeable } from '../lifetime.js';
import { guardAgainstOrphan } from '../local-kafka/orphan-guard.js';
import { CATALOGUE } from '../settings/catalogue.js';
import type { Up } from './up.js';

/** The default job has the machine to itself for its first window, if that is no longer than this. */
const LONGEST_HEAD_START_MS = 5_000;
const PUBLISHING_MS = 1_000;

/**
 * Runs the jobs of the dashboard's Wikipedia cards on the local Kafka, once the default job is ready.
 * They get a process of their own. In ours, their catching up would hold up the default job's event
 * loop, their metrics would mix with its, and running out of memory would end both.
 */
export function startWikipediaProcess(up: Up, isReady: () => boolean): Closeable {
  const closed = new AbortController();
  const stop = AbortSignal.any([up.stop, closed.signal]);
  const run = async (): Promise<void> => {
    await until(isReady, stop);
    await pause(Math.min(up.settings.windowMs, LONGEST_HEAD_START_MS) + PUBLISHING_MS, stop);
    if (!stop.aborted) await runUntil(stop, up);
  };
  const running = run().catch((error: unknown) => {
    if (stop.aborted) return;
    up.log.warn(
      `The jobs of the dashboard's Wikipedia cards have stopped (${messageOf(error)}). The default job goes on.`,
    );
  });
  return {
    close: () => {
      closed.abort();
      return running;
    },
  };
}

/** It always ends by throwing. */
async function runUntil(stop: AbortSignal, { settings, log }: Up): Promise<never> {
  const args = [
    ...['aggregate', '--job', 'wikipedia', '--port', '0', '--log-format', 'json'],
    ...[`--brokers=${settings.brokers.join(',')}`, `--edits-topic=${settings.editsTopic}`],
    ...(settings.chosen.has('dlqTopic') ? [`--dlq-topic=${settings.dlqTopic}`] : []),
    // Each partition of a shuffle makes transactions, on the broker that the default job needs too.
    ...['--partitions', '1', `--id-memory=${settings.idMemory}`],
  ];
  const child = spawn(process.execPath, [process.argv[1] ?? '', ...args], {
    env: withoutSettings(process.env),
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const ended = once(child, 'close') as Promise<[number | null, string | null]>;
  const { pid } = child;
  if (pid !== undefined) {
    lowerPriority(pid, log);
    child.once('exit', guardAgainstOrphan(pid));
    // The broker's data is deleted next, so an orderly stop would save nothing.
    const kill = (): void => void child.kill('SIGKILL');
    child.once('exit', onAbort(stop, kill));
    log.debug(`The jobs of the dashboard's Wikipedia cards run in process ${pid}`);
    createInterface({ input: child.stderr }).on('line', (line) => {
      passOn(line, log);
    });
  }
  const [code, signal] = await ended;
  throw new Error(`their process ended with ${signal ?? `exit code ${String(code)}`}`);
}

/** The user's variables name the default job's group and topics, and logins that a local Kafka does not take. */
function withoutSettings(environment: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const ours = Object.values<Setting>(CATALOGUE).flatMap((s) => [s.variable, s.secretVariable]);
  return Object.fromEntries(Object.entries(environment).filter(([name]) => !ours.includes(name)));
}

function lowerPriority(pid: number, log: Logger): void {
  try {
    setPriority(pid, Math.max(getPriority(), constants.priority.PRIORITY_BELOW_NORMAL));
  } catch (error) {
    log.debug(`Process ${pid} keeps its priority: ${messageOf(error)}`);
  }
}

/** The default job already warns of bad edits and of Kafka's troubles, so only errors are shown. */
function passOn(line: string, log: Logger): void {
  const entry = parseJson(line);
  const { level, group, msg = line } = isObject(entry) ? entry : {};
  const isError = level === 'error' || line.startsWith('error: ');
  log[isError ? 'warn' : 'debug']({ group }, `For the Wikipedia cards: ${String(msg)}`);
}
