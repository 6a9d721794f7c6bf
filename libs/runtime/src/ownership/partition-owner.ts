import { retryUntilStopped, unlessAborted } from '@wiki-edits/lifecycle';
import { throttledWarning, type Connection, type Warn } from '@wiki-edits/observability';
import { DecoderFailure, StepException, TaskStoppedError } from '@wiki-edits/stream';
import { LargeCommits } from '../commit/commit-loop.js';
import { isCoordinatorStarting, isFenced, isTransient, KAFKA_BACKOFF } from '../log/errors.js';
import type { Log } from '../log/log.js';
import type { Generation, OwnerSettings, Place, StreamHandlers } from './contract.js';
import { logException } from './log-exception.js';
import { causeOf, PartitionFailure } from './partition-failure.js';
import { describePlaces, describeReading, labelOf } from './places.js';
import { processPartitions, type Ownership } from './process-partitions.js';
import { JobRefused } from '../restore/job-refused.js';
import type { StallWatch } from './stall-watch.js';
import { takeOverInShares, type Share } from './shares.js';
import { StatefulTasks } from './stateful-tasks.js';

/** Longer than a bridge's longest retry delay, so that its buffered edits reach their windows. */
const OUTAGE_GRACE_MS = KAFKA_BACKOFF.longestMs + 3_000;
const COORDINATOR_PATIENCE_MS = 20_000;
/** Each retry of a stopped task restores its state and repeats its calls, and seldom succeeds. */
const STOPPED_TASK_BACKOFF = { firstMs: 500, longestMs: 30_000 };

export interface LogAccess {
  /** One line that names the cause of an error. */
  describe(error: unknown): string;
  ensureTopics(): Promise<void>;
  partitionCount(topic: string): Promise<number>;
  /** Says what is wrong if a partition has no owner who reads it. It throws if we must leave. */
  checkGroup(generation: Generation): Promise<string | undefined>;
  /** Lends `work` new connections, and cuts them when it ends. */
  withLog(work: (log: Log) => Promise<void>): Promise<void>;
}

/**
 * Works on whatever partitions the group hands out. It recovers from any error by a takeover.
 *
 * The partitions share their connections and their fetches, and so their errors. One that keeps
 * failing is therefore retried separately, with takeovers of its own, until the next rebalance.
 */
export class PartitionOwner {
  readonly tasks = new StatefulTasks();
  /** Every topic that this process has read, by id. */
  readonly #topicIdsRead = new Map<string, string>();
  readonly #warn: Warn;
  #quietUntilMs = performance.now() + COORDINATOR_PATIENCE_MS;
  #afterOutage = false;
  #holdUntilMs = 0;
  #large = new LargeCommits();

  constructor(
    private readonly settings: OwnerSettings,
    private readonly handlers: StreamHandlers,
    private readonly connection: Connection,
    private readonly access: LogAccess,
    private readonly watch: StallWatch,
  ) {
    this.#warn = throttledWarning(connection.log);
  }

  /** Returns when the generation has ended. */
  async own(generation: Generation): Promise<void> {
    let together = this.settings.plan.stages.flatMap((stage) =>
      (generation.partitions[stage.index] ?? []).map((partition): Place => ({ stage, partition })),
    );
    this.watch.assign(together);
    this.tasks.assign(together);
    this.#large = new LargeCommits();
    const separate: Promise<void>[] = [];

    let attempts = 0;
    const attempt = async (): Promise<void> => {
      if (attempts++ > 0) await this.#prepareRetry(generation);
      await this.access.withLog((log) => this.#ownTogether(log, together, generation));
    };
    await retryUntilStopped(generation.ended, KAFKA_BACKOFF, attempt, (error) => {
      this.report(error, together);
      if (error instanceof PartitionFailure && this.watch.healthOf(error.place).keepsFailing) {
        together = together.filter((place) => labelOf(place) !== labelOf(error.place));
        separate.push(this.#ownSeparately(error, generation));
      }
    });
    await Promise.all(separate);
    this.connection.waiting('joining the group');
  }

  /** For an error that has stopped the work on these partitions. */
  readonly report = (error: unknown, places = this.watch.places): void => {
    const cause = causeOf(error);
    const reason = this.#note(error, places);
    if (this.#refuses(cause)) {
      this.connection.waiting(cause.message);
    } else if (cause instanceof TaskStoppedError) {
      this.connection.waiting('recovering the other partitions');
    } else if (isFenced(cause)) {
      this.connection.waiting('another member has taken over');
    } else if (isCoordinatorStarting(cause) && performance.now() < this.#quietUntilMs) {
      this.connection.waiting("waiting for Kafka's coordinator");
    } else {
      this.#afterOutage = true;
      const where = error instanceof PartitionFailure && describePlaces([error.place]);
      this.connection.down(`${reason}${where ? `, in ${where}` : ''}; still trying`);
    }
  };

  async #ownTogether(log: Log, places: readonly Place[], generation: Generation): Promise<void> {
    const { ended } = generation;
    const [taking, startedMs] = [this.#takeOver(log, places), performance.now()];
    let restoredKeys = 0;
    let groupFault: string | undefined;
    const checking = this.access.checkGroup(generation).then((fault) => (groupFault = fault));
    const all = Promise.all([checking, ...taking]);
    const shares = taking.map(async (taken) => {
      const [share] = await Promise.all([taken, checking]);
      for (const { states } of share.owned) restoredKeys += states?.size ?? 0;
      // A partition with no offset may be part of a group that another share is about to refuse.
      if (share.owned.some(({ stored }) => !stored)) await all;
      return share;
    });
    const isAfterOutage = this.#afterOutage;
    const holdUntilMs = (): number => {
      if (isAfterOutage) this.#holdUntilMs = performance.now() + OUTAGE_GRACE_MS;
      return this.#holdUntilMs;
    };
    const onStarted = (): void => {
      [this.#quietUntilMs, this.#afterOutage] = [0, false];
      const seconds = ((performance.now() - startedMs) / 1_000).toFixed(2);
      if (restoredKeys > 0)
        this.connection.log.info(`Restored ${restoredKeys} keys in ${seconds} s`);
      if (groupFault !== undefined) this.connection.down(groupFault);
      else this.connection.up(describeReading(this.settings.plan, places));
    };
    await this.#process(log, { shares, takenOver: all, holdUntilMs, onStarted, ended });
  }

  /** Its errors are not logged at each retry. The stall watch reports them. */
  async #ownSeparately({ place, cause }: PartitionFailure, generation: Generation): Promise<void> {
    const { ended } = generation;
    this.connection.log.error(
      `The work on ${describePlaces([place])} keeps failing, so it is retried ` +
        `separately: ${this.watch.healthOf(place).standstill.reason}`,
    );
    const attempt = async (): Promise<void> => {
      await this.#prepareRetry(generation);
      await this.access.withLog((log) => {
        const holdUntilMs = (): number => performance.now() + OUTAGE_GRACE_MS;
        return this.#process(log, { shares: this.#takeOver(log, [place]), holdUntilMs, ended });
      });
    };
    const backoff = cause instanceof TaskStoppedError ? STOPPED_TASK_BACKOFF : KAFKA_BACKOFF;
    await retryUntilStopped(ended, backoff, attempt, (error) => {
      if (!this.#refuses(causeOf(error))) this.#note(error, [place]);
    });
  }

  #process(
    log: Log,
    ownership: Omit<Ownership, 'plan' | 'tasks' | 'watch' | 'large'>,
  ): Promise<void> {
    const { handlers, tasks, watch } = this;
    return processPartitions(log, handlers, {
      ...ownership,
      plan: this.settings.plan,
      tasks,
      watch,
      large: this.#large,
    });
  }

  async #prepareRetry(generation: Generation): Promise<void> {
    await unlessAborted(this.access.ensureTopics(), generation.ended);
    await unlessAborted(this.#leaveIfPartitionsAreGone(generation), generation.ended);
    // The error may mean that the group has given these partitions to another member. Fencing
    // without asking would shut the real owner out.
    await generation.confirm();
  }

  /** A topic may be created again with fewer partitions. kafkajs rejoins only for more. */
  async #leaveIfPartitionsAreGone(generation: Generation): Promise<void> {
    for (const { index, topic } of this.settings.plan.stages) {
      const count = await this.access.partitionCount(topic);
      const gone = generation.partitions[index]?.find((partition) => partition >= count);
      if (gone === undefined) continue;
      generation.leave(new Error(`the topic ${topic} no longer has a partition ${gone}`));
    }
  }

  #takeOver(log: Log, places: readonly Place[]): Promise<Share>[] {
    const { settings, tasks, watch } = this;
    return takeOverInShares(log, settings, places, {
      topicIdsRead: this.#topicIdsRead,
      tasks,
      watch,
    });
  }

  /** Keeps the error as the last one of these partitions, and returns it in words. */
  #note(error: unknown, places: readonly Place[]): string {
    const cause = causeOf(error);
    const reason = this.#describe(cause);
    // Probes show `reason`, so only the log gets the decoder's own text.
    if (cause instanceof DecoderFailure) this.#warn({}, cause.message);
    if (error instanceof PartitionFailure) {
      const health = this.watch.healthOf(error.place);
      if (cause instanceof StepException && reason !== health.standstill.reason) {
        logException(this.connection.log, cause);
      }
      if (cause instanceof TaskStoppedError) health.failed(reason, 'stopped');
      else health.failed(reason, isTransient(cause) ? 'transient' : 'lasting');
    } else {
      for (const place of places) this.watch.healthOf(place).interrupted(reason);
    }
    return reason;
  }

  #describe(cause: unknown): string {
    if (isFenced(cause)) return 'another producer has taken its transactional id';
    if (cause instanceof StepException || cause instanceof DecoderFailure) return cause.summary;
    return cause instanceof TaskStoppedError ? cause.message : this.access.describe(cause);
  }

  /** Hands a refusal to the application, if it takes them. */
  #refuses(cause: unknown): cause is JobRefused {
    if (!(cause instanceof JobRefused) || !this.settings.onRefusal) return false;
    this.settings.onRefusal(cause);
    return true;
  }
}
