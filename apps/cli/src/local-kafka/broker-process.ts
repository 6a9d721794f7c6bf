import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { withKafka } from '@wiki-edits/kafka';
import { pause, unlessAborted } from '@wiki-edits/lifecycle';
import { UserError, type Logger } from '@wiki-edits/observability';
import { failureIn } from './run-program.js';

const START_LIMIT_MS = 90_000;
const KEPT_OUTPUT_CHARACTERS = 8_000;
/** How Java, Docker and Docker Desktop say that a port is in use. */
const BIND_FAILURE = /already in use|already allocated|ports are not available/i;

export interface LocalBroker {
  readonly address: string;
  /** The container that it runs in, if any. */
  readonly container?: string;
  /** Rejects if the broker ends before `close`. */
  readonly crashed: Promise<never>;
  /** Ends the broker and removes its data. */
  close(): Promise<void>;
}

export interface BrokerOptions {
  /** Any free port serves if this one is taken, or 0. */
  readonly usualPort: number;
  readonly log: Logger;
  readonly stop: AbortSignal;
}

export interface BrokerProcess {
  readonly pid: number | undefined;
  /** Rejects if the process ends before `kill`. */
  readonly crashed: Promise<never>;
  kill(): Promise<void>;
}

/** Another program has the port that was chosen for our broker. */
export class PortTaken extends UserError {}

/** By its id we tell our broker from another one on the same port. */
export function newClusterId(): string {
  return randomBytes(16).toString('base64url');
}

/** Runs a program that lasts as long as a broker, and keeps its last words. */
export function launchBroker(command: string, args: readonly string[]): BrokerProcess {
  // In a process group of its own, so that Ctrl-C does not take it from under the services while
  // they are still flushing.
  const child = spawn(command, args, { detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  const keep = (text: string): void => {
    output = (output + text).slice(-KEPT_OUTPUT_CHARACTERS);
  };
  child.stdout.setEncoding('utf8').on('data', keep);
  child.stderr.setEncoding('utf8').on('data', keep);
  child.on('error', ({ message }) => {
    keep(message);
  });

  let killed = false;
  const ended = new Promise((resolve) => child.once('close', resolve));
  const crashed = new Promise<never>((_, reject) => {
    child.once('close', (code, signal) => {
      const why = signal ?? `code ${code ?? '?'}, ${failureIn(output)}`;
      if (killed) return;
      reject(
        BIND_FAILURE.test(output)
          ? new PortTaken('another program took its port')
          : new UserError(`the local Kafka broker ended (${why})`),
      );
    });
  });
  const kill = async (): Promise<void> => {
    killed = true;
    // Its data is about to be deleted, so an orderly shutdown would gain nothing.
    child.kill('SIGKILL');
    await ended;
  };
  return { pid: child.pid, crashed, kill };
}

/** Waits for the cluster with this id. Throws `PortTaken` if another one answers. */
export async function untilServing(
  { address, clusterId }: { readonly address: string; readonly clusterId: string },
  crashed: Promise<never>,
  stop: AbortSignal,
): Promise<void> {
  const giveUpAtMs = performance.now() + START_LIMIT_MS;
  while (performance.now() < giveUpAtMs) {
    const described = withKafka({ brokers: [address] }, async (kafka) => {
      const admin = kafka.admin();
      await admin.connect();
      return admin.describeCluster();
    }).catch(() => undefined);
    const cluster = await unlessAborted(Promise.race([described, crashed]), stop);
    if (cluster && cluster.clusterId !== clusterId) {
      throw new PortTaken(`another Kafka cluster answers at ${address}`);
    }
    if (cluster && cluster.brokers.length > 0) return;
    await pause(100, stop);
  }
  throw new UserError(`Kafka did not start within ${START_LIMIT_MS / 1_000} s`);
}
