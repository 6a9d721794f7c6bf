import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { vi } from 'vitest';
import { brokerProperties } from '../../apps/cli/src/local-kafka/broker-properties.js';
import { guardAgainstOrphan } from '../../apps/cli/src/local-kafka/orphan-guard.js';
import { admin, tools } from './kafka.js';
import { reservePorts } from './ports.js';

const CLUSTER_ID = 'd2lraS1lZGl0cy10ZXN0cw';

/**
 * A listener on a free port for each name in `protocols`, whose first two are PLAINTEXT and CONTROLLER.
 * `at` has their addresses, and the rest is for `kafkaNode`. Those with TLS show the certificate `own`.
 */
export async function listenersFor(protocols, own) {
  const names = Object.keys(protocols);
  const ports = await reservePorts(names.length);
  const at = Object.fromEntries(names.map((name, n) => [name, `127.0.0.1:${ports[n]}`]));
  const listeners = names.map((name) => `${name}://${at[name]}`);
  const properties = {
    listeners,
    'advertised.listeners': listeners,
    'listener.security.protocol.map': Object.entries(protocols).map((pair) => pair.join(':')),
    'ssl.keystore.type': 'PEM',
    'ssl.keystore.location': own.both,
  };
  return { at, port: ports[0], controllerPort: ports[1], properties };
}

/** Compiles a class of `test/policy` against Kafka's jars, into a folder for a node's `classPath`. */
export function compilePlugIn(name, folder) {
  const jars = tools.argsFor('', []).at(-2);
  execFileSync('javac', ['-proc:none', '-cp', jars, '-d', folder, `test/policy/${name}.java`]);
}

/** Starts a node, and returns the way to remove it with `folder`. If it does not start, that is done at once. */
export async function startWithFolder(node, folder) {
  const close = async () => {
    await node.remove();
    await rm(folder, { recursive: true, force: true });
  };
  await node.start().catch(async (error) => {
    await close();
    throw error;
  });
  return close;
}

/**
 * A real Kafka node that can be killed, and started again with its data. `properties` override the
 * local broker's. `formatArgs` go to Kafka's storage tool, and `classPath` is a folder of
 * plug-ins.
 */
export async function kafkaNode({
  port,
  controllerPort,
  properties = {},
  formatArgs = [],
  classPath,
  javaFlags = [],
}) {
  const folder = await mkdtemp(join(tmpdir(), 'wiki-edits-node-'));
  const file = join(folder, 'server.properties');
  const overrides = Object.entries(properties).map(([name, value]) => `${name}=${value}\n`);
  await writeFile(
    file,
    brokerProperties(join(folder, 'data'), port, controllerPort) + overrides.join(''),
  );
  const format = ['format', '--cluster-id', CLUSTER_ID, '-c', file, ...formatArgs];
  const withPlugIns = (arg) => (classPath && arg.endsWith('*') ? arg + delimiter + classPath : arg);
  const argsFor = (...args) => [...javaFlags, ...tools.argsFor(...args).map(withPlugIns)];
  await promisify(execFile)(tools.java, argsFor('kafka.tools.StorageTool', format));

  const address = `127.0.0.1:${port}`;
  let kill;
  const start = async () => {
    const child = spawn(tools.java, argsFor('kafka.Kafka', [file]));
    const closed = once(child, 'close');
    const dismissGuard = guardAgainstOrphan(child.pid, folder);
    let output = '';
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text) => (output = (output + text).slice(-4_000)));
    }
    kill = async () => {
      child.kill('SIGKILL');
      await closed;
      dismissGuard();
    };
    const serves = async () => {
      const { brokers } = await admin((client) => client.describeCluster(), address);
      if (!brokers.some((each) => each.port === port)) throw new Error('it is not registered');
    };
    await vi.waitFor(serves, { timeout: 90_000, interval: 200 }).catch((cause) => {
      throw new Error(`Kafka did not start:\n${output}`, { cause });
    });
  };
  const remove = async () => {
    await kill?.();
    await rm(folder, { recursive: true, force: true });
  };
  return { address, start, kill: () => kill(), remove };
}
