// What an operator does to move a partition's replicas and its leader.
import { expect, vi } from 'vitest';
import { anyBrokerOf, clusterOf, connected } from '../../libs/kafka/src/kafkajs-patches/cluster.js';
import { rawRequest } from '../../libs/kafka/src/wire/raw-request.js';
import { admin, kafka } from '../support/kafka.js';

const ELECT_LEADERS = { apiKey: 43, apiName: 'ElectLeaders', apiVersion: 1, isFlexible: false };
const ELECTION = { preferred: 0, unclean: 1 };
const ELECTION_TIMEOUT_MS = 10_000;

/** Returns once the partition is on exactly these brokers. The first is its preferred leader. */
export async function reassign(cluster, topic, partition, replicas) {
  const topics = [{ topic, partitionAssignment: [{ partition, replicas }] }];
  await admin((client) => client.alterPartitionReassignments({ topics }), cluster.direct);
  await expect.poll(() => cluster.stateOf(topic, partition)).toMatchObject({ replicas });
}

/** Hands the partition to another replica. Returns the id of the old leader, which stays a replica. */
export async function moveLeader(cluster, topic, partition) {
  const { leader, replicas } = await cluster.stateOf(topic, partition);
  const others = replicas.filter((id) => id !== leader);
  await reassign(cluster, topic, partition, [...others, leader]);
  await elect(cluster, ELECTION.preferred, { topic, partition, leader: others[0] });
  return leader;
}

/** Makes a leader of the one replica that is left, although it is not in sync. */
export function electUncleanly(cluster, topic, partition, leader) {
  return elect(cluster, ELECTION.unclean, { topic, partition, leader });
}

/** Kafka refuses an election until the candidate qualifies, so it is asked until the leader changes. */
async function elect(cluster, type, { topic, partition, leader }) {
  const write = (body) => {
    body.writeInt8(type);
    body.structures([topic], () => body.text(topic).values([partition], (p) => body.writeInt32(p)));
    body.writeInt32(ELECTION_TIMEOUT_MS);
  };
  const ask = async (client) => {
    const broker = await anyBrokerOf(await connected(clusterOf(client)));
    await rawRequest(broker, ELECT_LEADERS, write, () => ({}));
  };
  const attempt = async () => {
    await kafka(ask, cluster.direct);
    expect(await cluster.stateOf(topic, partition)).toMatchObject({ leader });
  };
  await vi.waitFor(attempt, { timeout: 90_000, interval: 200 });
}

/** A follower drops out only once it lacks a record, so the partition must be written to. */
export function untilOutOfSync(cluster, topic, partition, followerId) {
  const inSync = async () => (await cluster.stateOf(topic, partition)).isr;
  return expect.poll(inSync, { interval: 250, message: 'in sync' }).not.toContain(followerId);
}
