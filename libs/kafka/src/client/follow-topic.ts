import { inTime, onAbort, pause, unlessAborted } from '@wiki-edits/lifecycle';
import { throttledWarning, UserError, type Connection } from '@wiki-edits/observability';
import {
  readLog,
  type Leader,
  type LogIdentity,
  type LogRecord,
  type PartitionReader,
} from '@wiki-edits/runtime';
import type { Kafka } from 'kafkajs';
import type { Topics } from '../admin/topics.js';
import { METADATA_MAX_AGE_MS, retryWithKafka, type KafkaSettings } from './client.js';
import { describeFailure } from './describe-failure.js';
import { KafkaLog } from './kafka-log.js';

export interface FollowSettings extends KafkaSettings {
  readonly topic: string;
  /** How many offsets before its end each partition starts. Infinity reads everything. */
  readonly rewind: number;
  /** Each partition starts no sooner than its first record of this time. Earlier ones may follow that. */
  readonly fromMs?: number;
}

export interface Follower {
  /** `afterSkipped` marks a partition's first records, if the rewind left earlier ones unread. */
  read(
    records: readonly LogRecord[],
    afterSkipped: boolean,
    partition: number,
  ): Promise<void> | void;
  /** For a batch that cannot be unpacked. Without this, it is skipped with a warning. */
  damaged?(reason: string): void;
  /** Records that were read are gone, because the topic was truncated or created again. */
  rewritten?(): void;
  /** Until it has caught up: how many of the offsets that the topic had it has still to read. */
  behind?(offsets: number): void;
  /** All that was in the topic at the start, or at a reconnection, has been read. */
  caughtUp?(): void;
  /** All that was in the topic at this moment on the monotonic clock has been read. */
  readUntil?(timeMs: number): void;
}

/** Reads a topic's committed records, through any outage, until `stop`. It joins no group. */
export async function followTopic(
  settings: FollowSettings,
  connection: Connection,
  follower: Follower,
  stop: AbortSignal,
): Promise<void> {
  const { topic, brokers, fromMs } = settings;
  const positions = new Map<number, number>();
  const skipped = new Set<number>();
  let rewind = settings.rewind;
  const identities = new Map<number, LogIdentity>();
  const warn = throttledWarning(connection.log).bind(undefined, {});

  const follow = async (kafka: Kafka): Promise<void> => {
    const log = new KafkaLog(kafka, warn);
    const topics = await log.topics();
    const bounds = (await topics.exists(topic)) ? await topics.bounds(topic) : undefined;
    const partitions = (bounds ?? []).map(({ partition }) => partition);
    const leaders = await inTime('finding the leaders', log.leaders(topic, partitions, 'follow'));
    const leaderOf = (partition: number): Leader =>
      leaders.find((leader) => leader.partitions.includes(partition)) as Leader;
    const isSeeking = bounds && fromMs && positions.size === 0;
    const firsts = isSeeking ? await topics.offsetsAt(topic, fromMs) : undefined;
    for (const { partition, startOffset, endOffset } of bounds ?? []) {
      const leader = leaderOf(partition);
      const firstInTime = Math.min(firsts?.get(partition) ?? 0, endOffset);
      const wanted = Math.min(
        positions.get(partition) ?? Math.max(endOffset - rewind, firstInTime),
        await endOfSameLog(leader, partition, identities.get(partition)),
      );
      if (!positions.has(partition) && wanted > startOffset) skipped.add(partition);
      // Without topic ids, only a position past the end shows that the topic was made anew.
      const position = wanted > endOffset ? startOffset : Math.max(wanted, startOffset);
      if (position < (positions.get(partition) ?? 0)) follower.rewritten?.();
      positions.set(partition, position);
      identities.set(partition, leader.identityOf(partition));
    }
    // Whatever appears from now on is new, and is read whole.
    rewind = Infinity;
    if (!bounds) throw new UserError(`the topic ${topic} does not exist yet`);

    const behind = new Set(partitions);
    const unread = (): number =>
      bounds.reduce(
        (sum, each) => sum + Math.max(0, each.endOffset - (positions.get(each.partition) ?? 0)),
        0,
      );
    const atEndMs = bounds.map(() => -Infinity);
    // A busy partition may always have an open transaction at its end, so an earlier end counts too.
    const earlierEnds = new Map<number, { endOffset: number; askedAtMs: number }>();
    const readers = bounds.map(({ partition, endOffset }, index): PartitionReader => ({
      partition,
      leader: leaderOf(partition),
      startOffset: positions.get(partition) ?? 0,
      wakeAtMs: Infinity,
      read: async ({ records, nextOffset, ...answer }) => {
        positions.set(partition, nextOffset);
        for (const { fault } of records) {
          if (fault === undefined) continue;
          if (follower.damaged) follower.damaged(`in partition ${partition}, ${fault}`);
          else warn(`Skipped records of ${topic} partition ${partition}: ${fault}`);
        }
        const sound = records.filter(({ fault }) => fault === undefined);
        if (sound.length > 0) await follower.read(sound, skipped.delete(partition), partition);
        if (behind.size > 0) follower.behind?.(unread());
        if (nextOffset >= endOffset && behind.delete(partition) && behind.size === 0) {
          follower.caughtUp?.();
        }
        const earlier = earlierEnds.get(partition);
        const reached = [answer, earlier].find((end) => end && nextOffset >= end.endOffset);
        if (reached) atEndMs[index] = reached.askedAtMs;
        if (reached || !earlier) {
          earlierEnds.set(partition, { endOffset: answer.endOffset, askedAtMs: answer.askedAtMs });
        }
        follower.readUntil?.(Math.min(...atEndMs));
        return undefined;
      },
    }));
    follower.behind?.(unread());
    connection.up(`Reading ${topic}`);
    await untilPartitionsChange(topics, topic, bounds.length, stop, (ended) =>
      readLog(readers, ended),
    );
  };

  await retryWithKafka(
    settings,
    (kafka) => unlessAborted(follow(kafka), stop),
    (error) => {
      connection.down(`${describeFailure(brokers, error)}; still trying`);
    },
    stop,
  );
}

/** The offset up to which the leader's log is the one that was read before. */
async function endOfSameLog(
  leader: Leader,
  partition: number,
  before: LogIdentity | undefined,
): Promise<number> {
  const { topicId, leaderEpoch } = leader.identityOf(partition);
  if (before && before.topicId !== topicId) return 0;
  if (!before || before.leaderEpoch >= leaderEpoch) return Infinity;
  return (await leader.endOfEpoch(partition, before.leaderEpoch)) ?? Infinity;
}

async function untilPartitionsChange(
  topics: Topics,
  topic: string,
  count: number,
  stop: AbortSignal,
  work: (ended: AbortSignal) => Promise<void>,
): Promise<void> {
  const ended = new AbortController();
  const watch = async (): Promise<void> => {
    do await pause(METADATA_MAX_AGE_MS, ended.signal);
    while (!ended.signal.aborted && (await topics.partitionCount(topic)) === count);
  };
  const unsubscribe = onAbort(stop, () => {
    ended.abort();
  });
  try {
    await Promise.race([work(ended.signal), watch()]);
  } finally {
    ended.abort();
    unsubscribe();
  }
}
