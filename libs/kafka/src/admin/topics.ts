import { messageOf, UserError, type Logger } from '@wiki-edits/observability';
import {
  errorType,
  repeatRefused,
  rootOf,
  type BatchLimit,
  type PartitionBounds,
  type Position,
  type TransientRefusal,
} from '@wiki-edits/runtime';
import kafkajs, { type Admin, type Broker, type Kafka } from 'kafkajs';
import { isUnauthorised, needing } from '../client/refusals.js';
import { clusterOf, connected } from '../kafkajs-patches/cluster.js';
import { inMetadataTurn } from '../kafkajs-patches/metadata-turns.js';
import { alterTopicConfig } from '../wire/alter-topic-config.js';
import { createAsAllowed } from './topic-creation.js';
import { parseLimit, USUAL_BATCH_BYTES, type TopicConfig } from './topic-settings.js';

/** Brokers learn of a new topic a moment after its creation is confirmed. */
const NOT_YET_SERVED: TransientRefusal = {
  types: ['UNKNOWN_TOPIC_OR_PARTITION', 'LEADER_NOT_AVAILABLE', 'NOT_LEADER_FOR_PARTITION'],
  everyMs: 50,
  limitMs: 20_000,
};

export class Topics {
  constructor(
    private readonly kafka: Kafka,
    private readonly admin: Admin,
  ) {}

  static async connect(kafka: Kafka): Promise<Topics> {
    return new Topics(kafka, await connected(kafka.admin()));
  }

  /** Zero if the topic does not exist. */
  async partitionCount(topic: string): Promise<number> {
    try {
      const { topics } = await inMetadataTurn(this.admin, () =>
        this.admin.fetchTopicMetadata({ topics: [topic] }),
      );
      return topics[0]?.partitions.length ?? 0;
    } catch (error) {
      if (errorType(error) === 'UNKNOWN_TOPIC_OR_PARTITION') return 0;
      if (isUnauthorised(error)) throw new UserError(`no ACL gives this user the topic ${topic}`);
      throw error;
    }
  }

  async exists(topic: string): Promise<boolean> {
    return (await this.partitionCount(topic)) > 0;
  }

  /** Creates a topic unless it exists, and says whether it did, once every partition is served. */
  async ensure(
    topic: string,
    partitions: number,
    settings: () => TopicConfig | Promise<TopicConfig>,
    log?: Logger,
  ): Promise<boolean> {
    if (await this.exists(topic)) return false;
    const config = await Promise.resolve(settings()).catch((cause: unknown) => {
      if (!isUnauthorised(cause)) throw cause;
      const why = messageOf(cause);
      throw new UserError(`the topic ${topic} is missing, and creating it is not allowed (${why})`);
    });
    const controller = await this.#findController();
    const wasCreated = await createAsAllowed(controller, { topic, partitions, config }, (message) =>
      log?.warn(message),
    );
    await repeatRefused(NOT_YET_SERVED, () => this.bounds(topic));
    return wasCreated;
  }

  async config(topic: string): Promise<TopicConfig> {
    const describing = this.admin.describeConfigs({
      resources: [{ type: kafkajs.ConfigResourceTypes.TOPIC, name: topic }],
      includeSynonyms: false,
    });
    const { resources } = await needing(`DescribeConfigs on the topic ${topic}`, describing);
    const entries = resources.flatMap(({ configEntries }) => configEntries);
    return Object.fromEntries(entries.map((entry) => [entry.configName, entry.configValue]));
  }

  /** Sets the entries of `config`, and leaves the topic's other settings as they are. */
  async alterConfig(topic: string, config: TopicConfig): Promise<void> {
    const altering = alterTopicConfig(await this.#findController(), topic, config);
    await needing(`AlterConfigs on the topic ${topic}`, altering);
  }

  async deleteRecords(topic: string, positions: readonly Position[]): Promise<void> {
    const partitions = positions.map(({ partition, offset }) => ({
      partition,
      offset: String(offset),
    }));
    const deleting = inMetadataTurn(this.admin, async () => {
      // kafkajs looks for the leaders in its cached metadata, which may lack this topic.
      await this.admin.fetchTopicOffsets(topic);
      await this.admin.deleteTopicRecords({ topic, partitions });
    }).catch((error: unknown) => {
      // kafkajs nests the broker's error in a list of partitions.
      const root = rootOf(error) as { partitions?: { error: Error }[] } | undefined;
      throw root?.partitions?.[0]?.error ?? error;
    });
    await needing(`Delete on the topic ${topic}`, deleting);
  }

  /** Empty where we may not see the settings. */
  async visibleConfig(topic: string): Promise<TopicConfig> {
    try {
      return await repeatRefused(NOT_YET_SERVED, () => this.config(topic));
    } catch (error) {
      if (isUnauthorised(error)) return {};
      throw error;
    }
  }

  async batchLimit(topic: string): Promise<BatchLimit> {
    const config = await this.visibleConfig(topic);
    const retention = config['retention.ms'];
    return {
      bytes: Number(config['max.message.bytes'] ?? USUAL_BATCH_BYTES),
      keepsGzip: ['producer', 'gzip'].includes(config['compression.type'] ?? ''),
      replacesTimes: config['message.timestamp.type'] === 'LogAppendTime',
      isCompacted: config['cleanup.policy']?.includes('compact'),
      retentionMs: retention === undefined ? undefined : parseLimit(retention),
    };
  }

  async bounds(topic: string): Promise<PartitionBounds[]> {
    const offsets = await inMetadataTurn(this.admin, () => this.admin.fetchTopicOffsets(topic));
    return offsets.map(({ partition, low, high }) => {
      return { partition, startOffset: Number(low), endOffset: Number(high) };
    });
  }

  async holdsRecordsAfter(topic: string, timeMs: number): Promise<boolean> {
    const ends = new Map((await this.bounds(topic)).map((b) => [b.partition, b.endOffset]));
    const firsts = await this.offsetsAt(topic, timeMs + 1);
    return [...firsts].some(([partition, offset]) => offset < (ends.get(partition) ?? 0));
  }

  /** By partition: the first record that is stamped at this time or later, or else the end. */
  async offsetsAt(topic: string, timeMs: number): Promise<Map<number, number>> {
    const firsts = await inMetadataTurn(this.admin, () =>
      this.admin.fetchTopicOffsetsByTimestamp(topic, timeMs),
    );
    return new Map(firsts.map(({ partition, offset }) => [partition, Number(offset)]));
  }

  async #findController(): Promise<Broker> {
    const cluster = await connected(clusterOf(this.kafka));
    await cluster.refreshMetadata();
    return cluster.findControllerBroker();
  }
}
