import { setMaxListeners } from 'node:events';
import { inTime, unlessAborted } from '@wiki-edits/lifecycle';
import { throttledWarning, type Connection } from '@wiki-edits/observability';
import {
  PartitionOwner,
  ShufflePurger,
  StallWatch,
  type LogAccess,
  type StreamHandlers,
} from '@wiki-edits/runtime';
import type { Kafka } from 'kafkajs';
import { JobTopicsKeeper } from '../admin/job-topics.js';
import { retryWithKafka, withKafka } from '../client/client.js';
import { describeFailure } from '../client/describe-failure.js';
import { KafkaLog } from '../client/kafka-log.js';
import { needing } from '../client/refusals.js';
import { assignerFor, outlineToTell } from './assigner.js';
import { prepareEncoders } from './encoders.js';
import { EarlierReleaseError, GroupGuard } from './group-guard.js';
import { stayInGroup, type Member } from './membership.js';
import type { Assignment } from './sticky-assignment.js';
import { StoreFinder } from './store-finder.js';
import { Tables } from './tables.js';
import type { TransportSettings } from './transport-settings.js';

/** One member of the job's consumer group. It recovers from every failure by starting afresh. */
export class GroupMember {
  readonly watch: StallWatch;
  readonly guard: GroupGuard;
  readonly tables: Tables;
  readonly stores: StoreFinder;
  /** Closes the clients that still wait for a broker. It fires after `stop`, since the last commits need them. */
  readonly #left = new AbortController();
  #owner: PartitionOwner | undefined;

  constructor(
    private readonly settings: TransportSettings,
    private readonly handlers: StreamHandlers,
    private readonly connection: Connection,
  ) {
    // Each client listens to it, and Node would take more than ten for a leak.
    setMaxListeners(0, this.#left.signal);
    this.watch = new StallWatch(settings, connection);
    this.guard = new GroupGuard(settings, connection);
    this.tables = new Tables(settings, connection);
    this.stores = new StoreFinder(
      settings,
      () => this.guard.members,
      (place) => this.#owner?.tasks.runningAt(place),
    );
  }

  /** After a refusal it leaves its group for good. */
  async run(stop: AbortSignal): Promise<void> {
    const refused = new AbortController();
    const onRefusal = (error: Error): void => {
      refused.abort(error);
      this.settings.onRefusal?.(error);
    };
    const over = AbortSignal.any([stop, refused.signal]);
    await Promise.all([
      this.tables.follow(over).catch(onRefusal),
      this.#stayMember({ ...this.settings, onRefusal }, over).finally(() => {
        this.#left.abort();
      }),
    ]);
    this.watch.assign([]);
  }

  async #stayMember(settings: TransportSettings, stop: AbortSignal): Promise<void> {
    const { connection, watch, guard, tables, stores } = this;
    await prepareEncoders(settings.plan, connection, stop);
    const topics = new JobTopicsKeeper(settings, connection.log);
    const warn = throttledWarning(connection.log).bind(undefined, {});
    const withLog = <T>(work: (log: KafkaLog) => Promise<T>): Promise<T> =>
      withKafka(settings, (kafka) =>
        unlessAborted(work(new KafkaLog(kafka, warn)), this.#left.signal),
      );

    const access: LogAccess = {
      withLog,
      describe: (error) => describeFailure(settings.brokers, error),
      ensureTopics: () => withLog((log) => inTime('checking the topics', topics.ensure(log))),
      partitionCount: (topic) =>
        withLog((log) => {
          const counting = log.topics().then((all) => all.partitionCount(topic));
          return inTime('counting the partitions', counting);
        }),
      checkGroup: ({ ended, leave }) =>
        withLog((log) => inTime('checking the group', guard.afterJoining(log, ended))).catch(
          (error: unknown) => {
            if (error instanceof EarlierReleaseError) leave(error);
            throw error;
          },
        ),
    };
    const owner = new PartitionOwner(settings, this.handlers, connection, access, watch);
    this.#owner = owner;
    const purger = new ShufflePurger(settings.plan, access, connection.log);
    const outline = outlineToTell(settings.plan);
    let had: Assignment = {};
    const member: Member = {
      assigner: assignerFor(
        () => ({
          ...settings.endpoint,
          instance: settings.instance,
          job: guard.identity,
          outline,
          had,
        }),
        guard.isOurs,
      ),
      own: async (generation) => {
        const { partitions } = generation;
        had = Object.fromEntries(
          settings.plan.stages.map(({ topic, index }) => [topic, [...(partitions[index] ?? [])]]),
        );
        stores.joined();
        await Promise.all([owner.own(generation), purger.run(generation)]);
      },
      heartbeat: () => {
        stores.heartbeat();
        connection.turned();
      },
    };
    const join = async (kafka: Kafka): Promise<void> => {
      connection.turned();
      await unlessAborted(access.ensureTopics(), stop);
      await tables.untilLoaded(stop);
      // A table's topic may have been created meanwhile, and its settings are still to be checked.
      if (tables.status.length > 0) await unlessAborted(access.ensureTopics(), stop);
      const checking = withLog((log) =>
        inTime('checking the group', guard.beforeJoining(log, stop)),
      );
      await unlessAborted(checking, stop);
      await unlessAborted(
        withLog((log) => guard.waitForEarlierReleases(log, stop)),
        stop,
      );
      await needing(
        `Read on the group ${settings.plan.group}`,
        stayInGroup(kafka, settings, member, stop),
      );
    };
    await Promise.all([retryWithKafka(settings, join, owner.report, stop), watch.run(stop)]);
  }
}
