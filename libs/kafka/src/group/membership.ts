import { atMost, unlessAborted } from '@wiki-edits/lifecycle';
import type { Generation } from '@wiki-edits/runtime';
import type { Consumer, Kafka, PartitionAssigner } from 'kafkajs';
import { METADATA_MAX_AGE_MS } from '../client/client.js';
import type { TransportSettings } from './transport-settings.js';

const HEARTBEAT_MS = 400;
const LEAVE_LIMIT_MS = 3_000;
/** A join may wait one session for the others. This many without a heartbeat mean that it hangs. */
const SILENT_SESSIONS = 6;

export interface Member {
  readonly assigner: PartitionAssigner;
  own(generation: Generation): Promise<void>;
  heartbeat(): void;
}

/**
 * Stays in the group and runs `own` for each generation, one at a time. It throws when `stop`
 * fires or the membership is lost, after `own` has returned.
 *
 * The consumer's topics are paused throughout. It only joins and sends heartbeats, which therefore
 * go on however long a batch or a commit takes.
 */
export async function stayInGroup(
  kafka: Kafka,
  settings: TransportSettings,
  member: Member,
  stop: AbortSignal,
): Promise<void> {
  const { plan, sessionTimeoutMs } = settings;
  const topics = plan.stages.map(({ topic }) => topic);
  const consumer = kafka.consumer({
    groupId: plan.group,
    partitionAssigners: [member.assigner],
    sessionTimeout: sessionTimeoutMs,
    rebalanceTimeout: sessionTimeoutMs,
    heartbeatInterval: HEARTBEAT_MS,
    maxWaitTimeInMs: HEARTBEAT_MS + 10,
    metadataMaxAge: METADATA_MAX_AGE_MS,
    allowAutoTopicCreation: false,
    retry: { restartOnFailure: () => Promise.resolve(false) },
  });

  let current = new AbortController();
  let isRejoining = false;
  let owning = Promise.resolve();
  let leave: Generation['leave'];
  const left = new Promise<never>((_, reject) => (leave = reject));
  const stopListening = consumer.on(consumer.events.GROUP_JOIN, ({ payload }) => {
    isRejoining = false;
    current.abort();
    current = new AbortController();
    const ended = current.signal;
    const partitions = topics.map((topic) =>
      (payload.memberAssignment[topic] ?? []).toSorted((a, b) => a - b),
    );
    const confirm = (): Promise<void> => freshHeartbeat(consumer, ended);
    owning = owning.then(() => member.own({ partitions, ended, confirm, leave }));
  });
  // The work goes on meanwhile. That is safe, because a new owner fences us before it reads anything.
  consumer.on(consumer.events.REBALANCING, () => {
    isRejoining = true;
  });
  const limitMs = SILENT_SESSIONS * sessionTimeoutMs;
  const watchdog = setTimeout(() => {
    leave(new Error(`the group has had no heartbeat for ${limitMs / 1_000} s`));
  }, limitMs);
  consumer.on(consumer.events.HEARTBEAT, () => {
    watchdog.refresh();
    member.heartbeat();
    // When a join fails with a transient error, kafkajs goes back to its heartbeats instead of
    // joining again. The coordinator may accept them for ever, and no GROUP_JOIN would come.
    if (isRejoining) leave(new Error('joining the group again failed'));
  });

  try {
    await unlessAborted(Promise.race([runUntilCrash(consumer, topics), left]), stop);
  } finally {
    clearTimeout(watchdog);
    stopListening();
    current.abort();
    await owning;
    await atMost(LEAVE_LIMIT_MS, consumer.disconnect());
  }
}

async function runUntilCrash(consumer: Consumer, topics: string[]): Promise<never> {
  await consumer.connect();
  await consumer.subscribe({ topics, fromBeginning: true });
  // `run` resolves even when the join failed. Only CRASH tells.
  return new Promise((_, reject) => {
    consumer.on(consumer.events.CRASH, ({ payload }) => {
      reject(payload.error);
    });
    consumer.run({ autoCommit: false }).catch(reject);
    consumer.pause(topics.map((topic) => ({ topic })));
  });
}

async function freshHeartbeat(consumer: Consumer, ended: AbortSignal): Promise<void> {
  // The first reply may be to a heartbeat that was sent before this process stalled.
  let replies = 0;
  let stopListening: (() => void) | undefined;
  const second = new Promise<void>((resolve) => {
    stopListening = consumer.on(consumer.events.HEARTBEAT, () => {
      if (++replies === 2) resolve();
    });
  });
  await unlessAborted(second, ended).finally(stopListening);
}
