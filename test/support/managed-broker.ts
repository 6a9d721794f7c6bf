import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { networkInterfaces, tmpdir } from 'node:os';
import { join } from 'node:path';
import { compilePlugIn, kafkaNode } from './kafka-node.js';
import { reservePorts } from './ports.js';

export const hasIpv6 = Object.values(networkInterfaces())
  .flat()
  .some(({ address }) => address === '::1');

/** A label this long is refused before any name server is asked. */
export const UNRESOLVABLE = `${'x'.repeat(64)}.invalid`;

/**
 * A real broker as somebody else would run it: with a policy on new topics, defaults that do not
 * suit us, and listeners that are on IPv6, behind a proxy, or advertised under a useless name.
 */
export async function startManagedBroker() {
  const folder = await mkdtemp(join(tmpdir(), 'wiki-edits-managed-'));
  compilePlugIn('ManagedPolicy', folder);

  const [port, controller, behindProxy, proxyPort, misnamed, ipv6] = await reservePorts(6);
  const here = (each) => `127.0.0.1:${each}`;
  const at = { direct: here(port), proxied: here(proxyPort), misnamed: here(misnamed) };
  const listeners = [
    ['PLAINTEXT', at.direct],
    ['CONTROLLER', here(controller)],
    ['PROXIED', here(behindProxy), at.proxied],
    ['MISNAMED', at.misnamed, `${UNRESOLVABLE}:${misnamed}`],
    ...(hasIpv6 ? [['IPV6', (at.ipv6 = `[::1]:${ipv6}`)]] : []),
  ];
  const data = join(folder, 'data');
  const node = await kafkaNode({
    ...{ port, controllerPort: controller, classPath: folder },
    properties: {
      listeners: listeners.map(([name, bound]) => `${name}://${bound}`),
      'advertised.listeners': listeners.map(([name, bound, told = bound]) => `${name}://${told}`),
      'listener.security.protocol.map': listeners.map(([name]) => `${name}:PLAINTEXT`),
      'create.topic.policy.class.name': 'ManagedPolicy',
      'log.dirs': data,
      'log.cleanup.policy': 'compact',
      'log.message.timestamp.type': 'LogAppendTime',
      'log.message.timestamp.before.max.ms': 60_000,
      'log.retention.bytes': 1_000_000,
    },
  });
  const proxy = await tamperingProxy(proxyPort, behindProxy);
  const close = async () => {
    proxy.close();
    await node.remove();
    await rm(folder, { recursive: true, force: true });
  };
  await node.start().catch(async (error) => {
    await close();
    throw error;
  });
  return { at, data, tamperOnce: proxy.tamperOnce, close };
}

async function tamperingProxy(port, brokerPort) {
  let tamper;
  const server = createServer((client) => {
    const broker = connect(brokerPort, '127.0.0.1');
    client.on('error', () => broker.destroy()).pipe(broker);
    broker.on('error', () => client.destroy()).on('close', () => client.destroy());
    broker.on('data', (bytes) => {
      if (tamper?.(bytes)) tamper = undefined;
      client.write(bytes);
    });
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    /** `change` sees what the broker sends until it returns true. Resolves when it has. */
    tamperOnce: (change) =>
      new Promise((resolve) => (tamper = (bytes) => change(bytes) && (resolve() ?? true))),
    close: () => server.close(),
  };
}
