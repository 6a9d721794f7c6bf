import {
  repeatRefused,
  type BatchLimit,
  type Leader,
  type Log,
  type PartitionBounds,
  type Position,
  type StoredOffset,
  type Writer,
} from '@wiki-edits/runtime';
import kafkajs, { type Admin, type Cluster, type Kafka } from 'kafkajs';
import { Topics } from '../admin/topics.js';
import { describeGroup, type GroupState } from '../group/group-state.js';
import { clusterOf, connected } from '../kafkajs-patches/cluster.js';
import { enlist } from '../kafkajs-patches/enlist.js';
import { quickToGroup } from '../kafkajs-patches/grouping.js';
import { connectProducer } from '../kafkajs-patches/producer.js';
import { BUSY, sendOffset } from '../kafkajs-patches/send-offset.js';
import { pendingOffsets } from '../wire/pending-offsets.js';
import { LeaderFinder } from './leader-finder.js';
import { needing, writingTo } from './refusals.js';

/** How long a crashed owner's transaction holds readers up if nobody takes the partition over. */
const TRANSACTION_TIMEOUT_MS = 60_000;

/** The log on a real cluster. A request fails when its leader or its coordinator has moved. */
export class KafkaLog implements Log {
  #admin: Promise<Admin> | undefined;
  #cluster: Promise<Cluster> | undefined;
  readonly #leaders: LeaderFinder;

  /** `warn` is told of trouble that the log has got round by itself. */
  constructor(
    private readonly kafka: Kafka,
    warn: (message: string) => void = () => undefined,
  ) {
    this.#leaders = new LeaderFinder(() => this.#connectedCluster(), warn);
  }

  async topics(): Promise<Topics> {
    return new Topics(this.kafka, await this.#connectedAdmin());
  }

  async partitionCount(topic: string): Promise<number> {
    return (await this.topics()).partitionCount(topic);
  }

  async bounds(topic: string): Promise<PartitionBounds[]> {
    return (await this.topics()).bounds(topic);
  }

  async batchLimit(topic: string): Promise<BatchLimit> {
    return (await this.topics()).batchLimit(topic);
  }

  async deleteRecords(topic: string, positions: readonly Position[]): Promise<void> {
    await (await this.topics()).deleteRecords(topic, positions);
  }

  async offsetAt(topic: string, partition: number, timeMs: number): Promise<number> {
    const firsts = await (await this.topics()).offsetsAt(topic, timeMs);
    return firsts.get(partition) ?? 0;
  }

  /**
   * Asked for one topic, kafkajs takes its partitions from a cache. If that lacks the topic it
   * answers that there is no offset, and the job would read its source again from the start.
   */
  async storedOffsets(group: string, topic: string): Promise<Map<number, StoredOffset>> {
    return (await this.groupOffsets(group)).get(topic) ?? new Map();
  }

  async groupOffsets(group: string): Promise<Map<string, Map<number, StoredOffset>>> {
    const admin = await this.#connectedAdmin();
    const fetching = admin.fetchOffsets({ groupId: group });
    const stored = await needing(`Describe on the group ${group}`, fetching);
    return new Map(
      stored.map(({ topic, partitions }) => {
        const entries = partitions
          .filter(({ offset }) => Number(offset) >= 0)
          .map(
            ({ partition, offset, metadata }) =>
              [partition, { offset: Number(offset), metadata }] as const,
          );
        return [topic, new Map(entries)];
      }),
    );
  }

  async pendingOffsets(
    group: string,
    topic: string,
    partitions: readonly number[],
  ): Promise<number[]> {
    if (partitions.length === 0) return [];
    const cluster = await this.#connectedCluster();
    await cluster.addTargetTopic(topic);
    const coordinator = await cluster.findGroupCoordinator({ groupId: group });
    return pendingOffsets(coordinator, { group, topic, partitions });
  }

  async groupState(group: string, topic: string): Promise<GroupState> {
    return describeGroup(await this.#connectedAdmin(), group, topic);
  }

  async leaders(topic: string, partitions: readonly number[], use?: 'follow'): Promise<Leader[]> {
    if (partitions.length === 0) return [];
    return this.#leaders.find(topic, partitions, use && (await connected(clusterOf(this.kafka))));
  }

  async fence(transactionalId: string): Promise<Writer> {
    const producer = await connectProducer(this.kafka, {
      transactionalId,
      transactionTimeout: TRANSACTION_TIMEOUT_MS,
    });
    // Connecting does not fence. The first transaction does.
    await needing(
      `Write on the transactional id ${transactionalId}`,
      repeatRefused(BUSY, async () => (await producer.transaction()).abort()),
    );
    return {
      begin: async () => {
        const transaction = await producer.transaction();
        return {
          sendOffset: (offset) => sendOffset(transaction, offset),
          enlist: (places) => enlist(this.kafka, transaction, transactionalId, places),
          send: async (topic, { messages, gzip }) => {
            const compression = kafkajs.CompressionTypes[gzip ? 'GZIP' : 'None'];
            await writingTo(
              topic,
              transaction.send({ topic, messages: quickToGroup(messages), compression }),
            );
          },
          commit: () => transaction.commit(),
        };
      },
    };
  }

  #connectedCluster(): Promise<Cluster> {
    return (this.#cluster ??= connected(clusterOf(this.kafka)));
  }

  #connectedAdmin(): Promise<Admin> {
    return (this.#admin ??= connected(this.kafka.admin()));
  }
}
