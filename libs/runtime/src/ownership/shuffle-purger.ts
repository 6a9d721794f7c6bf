import { inTime, pause, unlessAborted } from '@wiki-edits/lifecycle';
import type { Logger } from '@wiki-edits/observability';
import type { Plan } from '@wiki-edits/stream';
import { errorType } from '../log/errors.js';
import type { Log } from '../log/log.js';
import type { Generation } from './contract.js';
import type { LogAccess } from './partition-owner.js';

/** Kafka's default for `log.retention.check.interval.ms`. */
export const PURGE_INTERVAL_MS = 300_000;
/** Kafka's default, for a source whose settings this user may not describe. */
const DEFAULT_RETENTION_MS = 7 * 24 * 3_600_000;
/** Fewer consecutive failures can be an outage, which the tasks report themselves. */
const FAILURE_COUNT_TO_WARN = 3;

/**
 * Deletes the processed records of the shuffle partitions that a member owns. A shuffle has
 * unlimited retention, so nothing else does. It uses its own connections, and never fails a task.
 */
export class ShufflePurger {
  #nextPurgeAtMs = 0;
  /** Consecutive failures, by topic. */
  readonly #failureCounts = new Map<string, number>();
  readonly #warnedTopics = new Set<string>();

  constructor(
    private readonly plan: Plan,
    private readonly access: Pick<LogAccess, 'withLog' | 'describe'>,
    private readonly logger: Logger,
  ) {}

  /** Purges the generation's shuffle partitions periodically, until the generation ends. */
  async run(generation: Pick<Generation, 'partitions' | 'ended'>): Promise<void> {
    const stop = generation.ended;
    const ownedShuffles = this.plan.stages
      .filter(({ source }) => !source)
      .map(({ topic, index }) => ({ topic, partitions: generation.partitions[index] ?? [] }))
      .filter(({ partitions }) => partitions.length > 0);
    if (ownedShuffles.length === 0) return;
    while (!stop.aborted) {
      const delayMs = this.#nextPurgeAtMs - performance.now();
      if (delayMs > 0) {
        await pause(delayMs, stop);
        continue;
      }
      this.#nextPurgeAtMs = performance.now() + PURGE_INTERVAL_MS;
      for (const { topic, partitions } of ownedShuffles)
        await this.#purgeTopic(topic, partitions, stop);
    }
  }

  async #purgeTopic(
    topic: string,
    partitions: readonly number[],
    stop: AbortSignal,
  ): Promise<void> {
    try {
      stop.throwIfAborted();
      await this.access.withLog((log) => {
        const purging = purgeShuffle(log, this.plan, topic, partitions);
        return inTime(`deleting records of ${topic}`, unlessAborted(purging, stop));
      });
      this.#failureCounts.delete(topic);
    } catch (error) {
      if (!stop.aborted) this.#reportFailure(topic, error);
    }
  }

  #reportFailure(topic: string, error: unknown): void {
    const failureCount = (this.#failureCounts.get(topic) ?? 0) + 1;
    this.#failureCounts.set(topic, failureCount);
    const isForbidden = /AUTHORIZATION_FAILED|POLICY_VIOLATION/.test(errorType(error) ?? '');
    if (!isForbidden && failureCount < FAILURE_COUNT_TO_WARN) return;
    if (this.#warnedTopics.has(topic)) return;
    this.#warnedTopics.add(topic);
    this.logger.warn(
      `Cannot delete the processed records of the shuffle ${topic}, so with unlimited retention ` +
        `it keeps growing: ${this.access.describe(error)}`,
    );
  }
}

/**
 * Deletes the records that are both below the committed offset and older than the sources'
 * retention. Younger ones stay because `verify` reads the time of a retried record from the
 * shuffle, and lost-marker repair looks there for proof of a commit.
 */
export async function purgeShuffle(
  log: Log,
  plan: Plan,
  topic: string,
  partitions: readonly number[],
): Promise<void> {
  const retentionMs = await getLongestSourceRetentionMs(log, plan);
  const cutoffMs = Date.now() - retentionMs;
  if (cutoffMs <= 0) return;
  const committedOffsets = await log.storedOffsets(plan.group, topic);
  const positions = [];
  for (const partition of partitions) {
    const committedOffset = committedOffsets.get(partition)?.offset ?? 0;
    const firstRetainedOffset = await log.offsetAt(topic, partition, cutoffMs);
    positions.push({ partition, offset: Math.min(committedOffset, firstRetainedOffset) });
  }
  // The request is sent even if it deletes nothing, so that a missing ACL is reported at start.
  await log.deleteRecords(topic, positions);
}

async function getLongestSourceRetentionMs(log: Log, { stages }: Plan): Promise<number> {
  let longestMs = 0;
  for (const { topic } of stages.filter(({ source }) => source)) {
    const { retentionMs = DEFAULT_RETENTION_MS } = await log.batchLimit(topic);
    longestMs = Math.max(longestMs, retentionMs);
  }
  return longestMs;
}
