import { expect } from 'vitest';
import { clusterOf } from '../../libs/kafka/src/kafkajs-patches/cluster.js';
import { kafkaNode } from '../support/kafka-node.js';
import { admin, kafka } from '../support/kafka.js';
import { reservePorts } from '../support/ports.js';
import { KafkaProxy } from '../support/proxy.js';
import { Acknowledgements } from './acknowledgements.js';
import { Replication } from './replication.js';

const at = (port) => `127.0.0.1:${port}`;

/** A follower that is behind for this long stops being in sync, and writes go on without it. */
export const IN_SYNC_LIMIT_MS = 2_000;

/**
 * Three real brokers. The product reaches them through the proxy, and the judge directly. `atEnd`
 * is given the function that removes them, before any of them starts.
 */
export async function startCluster(atEnd) {
  const ports = await reservePorts(18);
  const plans = [1, 2, 3].map((id) => {
    const [port, controllerPort, clientPort, proxyPort] = ports.splice(0, 4);
    const [peerPort, peerProxyPort] = ports.splice(0, 2);
    return { id, port, controllerPort, clientPort, proxyPort, peerPort, peerProxyPort };
  });
  const acknowledgements = new Acknowledgements();
  const proxy = new KafkaProxy(acknowledgements.watch);
  const replication = new Replication();
  const nodes = [];
  atEnd(async () => {
    proxy.close();
    replication.close();
    await Promise.all(nodes.map((node) => node.remove()));
  });
  for (const plan of plans) {
    await proxy.forward(plan.proxyPort, plan.clientPort);
    await replication.forward(plan.peerProxyPort, plan.peerPort);
    const node = await kafkaNode({ ...plan, properties: propertiesOf(plan, plans) });
    nodes.push({ ...node, id: plan.id });
  }
  await Promise.all(nodes.map((node) => node.start()));

  const direct = nodes.map(({ address }) => address).join(',');
  const partitions = async (topics) => {
    const metadata = await admin((client) => client.fetchTopicMetadata({ topics }), direct);
    return metadata.topics.flatMap((topic) => topic.partitions);
  };
  const stateOf = async (topic, partition) =>
    (await partitions([topic])).find(({ partitionId }) => partitionId === partition);
  const coordinator = (groupId, coordinatorType) =>
    kafka(async (client) => {
      const cluster = clusterOf(client);
      await cluster.connect();
      await cluster.refreshMetadata();
      const found = await cluster.findGroupCoordinatorMetadata({ groupId, coordinatorType });
      return nodes[found.coordinator.nodeId - 1];
    }, direct);
  return {
    proxy,
    acknowledgements,
    replication,
    direct,
    proxied: plans.map(({ proxyPort }) => at(proxyPort)).join(','),
    partitions,
    stateOf,
    leaderOf: async (topic, partition) => nodes[(await stateOf(topic, partition)).leader - 1],
    groupCoordinator: (group) => coordinator(group, 0),
    transactionCoordinator: (id) => coordinator(id, 1),
    untilInSync: (topics) => {
      const all = [...topics, '__consumer_offsets', '__transaction_state'];
      const behind = async () => (await partitions(all)).filter(({ isr }) => isr.length < 3);
      return expect.poll(behind, { interval: 500 }).toEqual([]);
    },
  };
}

function propertiesOf(plan, plans) {
  const { id, port, controllerPort, clientPort, proxyPort, peerPort, peerProxyPort } = plan;
  return {
    'node.id': id,
    'controller.quorum.voters': plans.map((each) => `${each.id}@${at(each.controllerPort)}`),
    listeners: `PLAINTEXT://${at(port)},CLIENT://${at(clientPort)},PEER://${at(peerPort)},CONTROLLER://${at(controllerPort)}`,
    'advertised.listeners': `PLAINTEXT://${at(port)},CLIENT://${at(proxyPort)},PEER://${at(peerProxyPort)}`,
    'listener.security.protocol.map':
      'CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,CLIENT:PLAINTEXT,PEER:PLAINTEXT',
    'inter.broker.listener.name': 'PEER',
    'replica.lag.time.max.ms': IN_SYNC_LIMIT_MS,
    'replica.fetch.backoff.ms': 200,
    'offsets.topic.replication.factor': 3,
    'offsets.topic.num.partitions': 3,
    'transaction.state.log.replication.factor': 3,
    'transaction.state.log.min.isr': 2,
    'transaction.state.log.num.partitions': 3,
    // A dead broker is noticed sooner than by default, and a restarted one gets its leaders back.
    'broker.heartbeat.interval.ms': 500,
    'broker.session.timeout.ms': 4_000,
    'leader.imbalance.check.interval.seconds': 10,
  };
}
