import { LEADER_MOVED, refusal, type Leader } from '@wiki-edits/runtime';
import type { Broker, Cluster } from 'kafkajs';
import { anyBrokerOf } from '../kafkajs-patches/cluster.js';
import { epochIn, rawMetadata, type TopicLeaders } from '../wire/raw-metadata.js';
import { KafkaLeader } from './kafka-leader.js';

const SECOND_OPINION_EVERY_MS = 5_000;

/** Finds the leaders of partitions. It keeps what it has learned of a topic until a fetch fails. */
export class LeaderFinder {
  readonly #known = new Map<string, TopicLeaders>();

  constructor(
    private readonly cluster: () => Promise<Cluster>,
    private readonly warn: (message: string) => void,
  ) {}

  /** Leaders that are to be followed for long get their connections from `ownCluster`. */
  async find(
    topic: string,
    partitions: readonly number[],
    ownCluster?: Cluster,
  ): Promise<Leader[]> {
    const cluster = ownCluster ?? (await this.cluster());
    await cluster.addTargetTopic(topic);
    let metadata = ownCluster ? undefined : this.#known.get(topic);
    if (!metadata || partitions.some((partition) => !metadata?.partitions.has(partition))) {
      metadata = await rawMetadata(await anyBrokerOf(cluster), topic);
    }
    const led = byLeader(topic, partitions, metadata);
    this.#known.set(topic, metadata);

    const hooks = { warn: this.warn, onFailure: () => this.#known.delete(topic) };
    return Promise.all(
      Array.from(led, async ([nodeId, own]) => {
        const check = ownCluster && this.#secondOpinion(topic, nodeId, own, metadata);
        const broker = await brokerIn(cluster, nodeId);
        return new KafkaLeader(broker, topic, own, metadata, { ...hooks, check });
      }),
    );
  }

  /**
   * A leader that is cut off from the rest of its cluster does not learn that it has been replaced,
   * and goes on answering that there is nothing new. So the other brokers are asked in turn.
   */
  #secondOpinion(
    topic: string,
    leaderId: number,
    partitions: readonly number[],
    known: TopicLeaders,
  ): () => void {
    const others = known.nodeIds.filter((nodeId) => nodeId !== leaderId);
    let askedAtMs = performance.now();
    let turn = 0;
    let moved: number | undefined;
    const ask = async (nodeId: number): Promise<void> => {
      const metadata = await rawMetadata(await brokerIn(await this.cluster(), nodeId), topic);
      moved ??= partitions.find((each) => epochIn(metadata, each) > epochIn(known, each));
    };

    return () => {
      if (moved !== undefined) {
        throw refusal(LEADER_MOVED, `partition ${moved} of ${topic} has a new leader`);
      }
      if (performance.now() - askedAtMs < SECOND_OPINION_EVERY_MS) return;
      askedAtMs = performance.now();
      const nodeId = others[turn++ % others.length];
      // A broker that does not answer has no opinion, and is no reason to stop reading.
      if (nodeId !== undefined) ask(nodeId).catch(() => undefined);
    };
  }
}

function byLeader(
  topic: string,
  partitions: readonly number[],
  metadata: TopicLeaders,
): Map<number, number[]> {
  const led = new Map<number, number[]>();
  for (const partition of partitions) {
    const nodeId = metadata.partitions.get(partition)?.nodeId ?? -1;
    if (nodeId < 0) throw refusal(LEADER_MOVED, `partition ${partition} of ${topic} has no leader`);
    led.set(nodeId, [...(led.get(nodeId) ?? []), partition]);
  }
  return led;
}

function brokerIn(cluster: Cluster, nodeId: number): Promise<Broker> {
  return cluster.findBroker({ nodeId: String(nodeId) });
}
