import type { Logger } from '@wiki-edits/observability';
import { checkFit, getCheckpointTopic } from '@wiki-edits/runtime';
import type { KafkaLog } from '../client/kafka-log.js';
import type { TransportSettings } from '../group/transport-settings.js';
import { removeShuffleRetention } from './shuffle-retention.js';
import {
  misfitsOf,
  parseLimit,
  settingsFor,
  SOURCE_TOPIC_CONFIG,
  type TopicConfig,
  type TopicRole,
} from './topic-settings.js';
import type { Topics } from './topics.js';

interface Wanted {
  readonly topic: string;
  readonly role: TopicRole;
  readonly partitions?: number;
  /** How far back a new owner may have to read it. */
  readonly rereadMs?: number;
  /** Its records' timestamps can be older than any source's retention. */
  readonly hasUnboundedAge?: boolean;
}

/** Creates the topics that a job lacks, and warns once of each setting that does not suit it. */
export class JobTopicsKeeper {
  readonly #checked = new Set<string>();
  readonly #checkedTables = new Set<string>();
  readonly #missingTables = new Set<string>();
  /** The other topics' settings are checked against those of the first source. */
  #sourceConfig: TopicConfig | undefined;

  constructor(
    private readonly settings: TransportSettings,
    private readonly log: Logger,
  ) {}

  /** It throws a `JobRefused`, and makes no topic of the job's own, if the job does not fit. */
  async ensure(log: KafkaLog): Promise<void> {
    const { plan, bounds } = this.settings;
    const topics = await log.topics();
    const sources = plan.stages.filter(({ source }) => source);
    for (const stage of sources) {
      const hadSource = this.#checked.has(stage.topic);
      const wasCreated = await this.#ensureOne(topics, {
        topic: stage.topic,
        role: 'source',
        rereadMs: stage.stateful?.node.step.windowMs ?? 0,
      });
      if (wasCreated) this.#tellOfNewSource(stage.topic, hadSource);
    }
    // Kafka deletes by record timestamp. A result's timestamp is its event time, and a `time` option
    // can put that anywhere in the past. A late record is old by definition.
    const hasPayloadTime = sources.some(({ source }) => source?.eventTime?.timeOf);
    for (const topic of plan.sinkTopics) {
      await this.#ensureOne(topics, { topic, role: 'sink', hasUnboundedAge: hasPayloadTime });
    }
    const lateTopics = sources.flatMap(({ source }) => source?.eventTime?.lateTopic ?? []);
    for (const topic of new Set([plan.dlqTopic, ...lateTopics])) {
      const hasUnboundedAge = lateTopics.includes(topic);
      await this.#ensureOne(topics, { topic, role: 'dead letters', hasUnboundedAge });
    }

    for (const { source } of plan.tables) await this.#checkTable(topics, source.topic);

    await checkFit(log, plan, bounds);
    for (const stage of plan.stages.filter(({ source }) => !source)) {
      const partitions = stage.stateful?.node.keys === 'all' ? 1 : undefined;
      await this.#ensureOne(topics, { topic: stage.topic, role: 'shuffle', partitions });
      if (stage.changelogTopic === undefined) continue;
      const count = await topics.partitionCount(stage.topic);
      await this.#ensureOne(topics, {
        topic: stage.changelogTopic,
        role: 'changelog',
        partitions: count,
      });
    }
    const checkpointTopic = getCheckpointTopic(plan);
    if (checkpointTopic !== undefined) {
      await this.#ensureOne(topics, { topic: checkpointTopic, role: 'changelog', partitions: 1 });
    }
  }

  /** Returns whether it had to create the topic. */
  async #ensureOne(topics: Topics, wanted: Wanted): Promise<boolean> {
    const { topic, role, partitions = this.settings.partitions, rereadMs } = wanted;
    const settings = (): Promise<TopicConfig> => this.#createConfig(topics, wanted);
    const wasCreated = await topics.ensure(topic, partitions, settings, this.log);
    if (wasCreated) this.log.info(`Created the topic ${topic}`);
    if (this.#checked.has(topic)) return wasCreated;

    // A new topic is checked too, because the cluster may have refused some of its settings.
    const config = await topics.visibleConfig(topic);
    this.#sourceConfig ??= config;
    for (const misfit of misfitsOf(role, config, this.#sourceConfig, rereadMs)) {
      this.log.warn(`The topic ${topic} has ${misfit}. Change it with kafka-configs --alter.`);
    }
    if (role === 'shuffle') await removeShuffleRetention(topics, topic, config, this.log);
    this.#checked.add(topic);
    return wasCreated;
  }

  /** A sink or a dead-letter topic follows the first source, but with the longest retention of any. */
  async #createConfig(topics: Topics, { role, hasUnboundedAge }: Wanted): Promise<TopicConfig> {
    const { expectsSource, plan } = this.settings;
    const isOwnTimedSource =
      role === 'source' && !expectsSource && plan.stages.some(({ stateful }) => stateful);
    if (isOwnTimedSource) return SOURCE_TOPIC_CONFIG;
    if (role !== 'sink' && role !== 'dead letters') return settingsFor(role);
    const sourceConfigs: TopicConfig[] = [];
    for (const { topic, source } of plan.stages) {
      if (source) sourceConfigs.push(await topics.config(topic));
    }
    const retentionMs = Math.max(
      ...sourceConfigs.map((config) => parseLimit(config['retention.ms'])),
    );
    const isUnlimited = hasUnboundedAge === true || retentionMs > Number.MAX_SAFE_INTEGER;
    const retention = isUnlimited ? '-1' : String(retentionMs);
    return settingsFor(role, { ...sourceConfigs[0], 'retention.ms': retention });
  }

  /** A table's topic is never created: if its name were misspelt, every lookup would find nothing. */
  async #checkTable(topics: Topics, topic: string): Promise<void> {
    if (this.#checkedTables.has(topic)) return;
    if (!(await topics.exists(topic))) {
      if (this.#missingTables.has(topic)) return;
      this.#missingTables.add(topic);
      this.log.warn(
        `The job waits until you create the topic of its table: kafka-topics --bootstrap-server ` +
          `${this.settings.brokers.join()} --create --topic ${topic} --config cleanup.policy=compact`,
      );
      return;
    }
    const { 'cleanup.policy': policy = 'compact' } = await topics.visibleConfig(topic);
    this.#checkedTables.add(topic);
    if (policy === 'compact') return;
    this.log.warn(
      `The table ${topic} has cleanup.policy=${policy}, which lets its rows expire. Set it to ` +
        'compact with kafka-configs --alter.',
    );
  }

  #tellOfNewSource(topic: string, hadSource: boolean): void {
    if (hadSource) {
      this.log.warn(`The topic ${topic} was deleted, so an empty one was created`);
    } else if (this.settings.expectsSource) {
      this.log.warn(
        `The job's source ${topic} did not exist, so an empty topic was created. Is its name ` +
          'spelled right?',
      );
    }
  }
}
