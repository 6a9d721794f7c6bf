import { readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import process from 'node:process';
import { describe, expect, inject, it, onTestFinished, vi } from 'vitest';
import { startDockerBroker } from '../../apps/cli/src/local-kafka/docker-broker.js';
import { freePort } from '../../apps/cli/src/local-kafka/free-port.js';
import { startLocalBroker } from '../../apps/cli/src/local-kafka/local-broker.js';
import { admin, describeOnKafka, tools } from '../support/kafka.js';
import { hasIpv6 } from '../support/managed-broker.js';
import { reservePort } from '../support/ports.js';
import { scratchFolder } from '../support/scratch.js';

const stop = new AbortController().signal;

const otherBrokersPort = () => Number(inject('broker').split(':')[1]);
const clusterAt = async (address) =>
  (await admin((client) => client.describeCluster(), address)).clusterId;

function listen(port, host, serve = (socket) => socket.destroy()) {
  const server = createServer(serve);
  onTestFinished(() => void server.close());
  return new Promise((resolve) => server.listen(port, host, resolve));
}

function relayToOtherBroker(client) {
  const broker = connect(otherBrokersPort(), '127.0.0.1');
  client.on('error', () => broker.destroy()).pipe(broker);
  broker.on('error', () => client.destroy()).pipe(client);
}

describe('the port for a local broker', () => {
  it.skipIf(!hasIpv6)('is not one where a server listens on ::1', async () => {
    const port = await reservePort();
    expect(await freePort(port)).toBe(port);
    await listen(port, '::1');
    expect(await freePort(port)).not.toBe(port);
  });
});

describeOnKafka('a local broker whose port is taken while it starts', () => {
  it.for([
    ['another broker', '127.0.0.1', relayToOtherBroker],
    ['another program', '127.0.0.1', undefined],
    ['a server on ::1', '::1', undefined],
  ])('by %s takes another, and is a cluster of its own', async ([, host, serve], { skip }) => {
    skip(!tools || (host === '::1' && !hasIpv6));
    const usualPort = await reservePort();
    const said = [];
    const info = (message) => {
      // The first message comes once the port is chosen, and before Kafka has bound it.
      if (said.push(message) === 1) void listen(usualPort, host, serve);
    };
    const broker = await startLocalBroker(tools, { usualPort, log: { info }, stop });
    onTestFinished(() => broker.close());
    expect(broker.address).not.toBe(`127.0.0.1:${usualPort}`);
    expect(await clusterAt(broker.address)).not.toBe(await clusterAt(inject('broker')));
    expect(said.join('\n')).toContain('so trying another port');
  });
});

describeOnKafka('a broker in Docker', () => {
  /** Stands in for `docker`, and runs `onStart` with the published `port`. Returns each `create`. */
  function mockDocker(onStart) {
    const folder = scratchFolder();
    const log = join(folder, 'created');
    const script = `#!${process.execPath}
      const [fs, net] = [require('node:fs'), require('node:net')];
      const [log, args] = [${JSON.stringify(log)}, process.argv.slice(2)];
      if (args[0] === 'create') fs.appendFileSync(log, args.slice(0, -1).join(' ') + '\\n');
      if (args[0] === 'start') {
        const port = Number(/publish [\\d.]+:(\\d+).*\\n$/.exec(fs.readFileSync(log, 'utf8'))[1]);
        ${onStart}
      }`;
    writeFileSync(join(folder, 'docker'), script, { mode: 0o755 });
    vi.stubEnv('PATH', folder).stubEnv('DOCKER_HOST', `unix://${folder}/mock.sock`);
    onTestFinished(() => void vi.unstubAllEnvs());
    return () => readFileSync(log, 'utf8').trimEnd().split('\n');
  }

  async function failure() {
    const options = { usualPort: await reservePort(), log: { info: () => undefined }, stop };
    const started = startDockerBroker('kafka', options);
    return started.then((broker) => broker.close()).catch(({ message }) => message);
  }

  it('is never taken to be another cluster that answers on its port', async () => {
    const created = mockDocker(`net.createServer((client) => {
      const broker = net.connect(${otherBrokersPort()}, '127.0.0.1');
      client.on('error', () => {}).pipe(broker).on('error', () => {}).pipe(client);
    }).listen(port, '127.0.0.1');`);
    expect(await failure()).toMatch(/another Kafka cluster answers at 127\.0\.0\.1:\d+/);
    const ids = created().map((line) => /WIKI_CLUSTER_ID=(\S{22}) /.exec(line)[1]);
    expect(new Set(ids).size).toBe(3);
  });

  it('tries other ports when the engine cannot publish one', async () => {
    const created = mockDocker(
      `console.error('Bind for 127.0.0.1:' + port + ' failed: port is already allocated');
       process.exit(1);`,
    );
    expect(await failure()).toContain('another program took its port');
    expect(created()).toHaveLength(3);
  });
});
