import { randomUUID } from 'node:crypto';
import kafkajs from 'kafkajs';
import { expect } from 'vitest';
import { admin, kafka } from '../../support/kafka.js';
import { decodeBytes, getRecords } from './records.js';
import { fetchTopicIds } from './topic-ids.js';

const PRODUCER_OPTIONS = {
  createPartitioner: kafkajs.Partitioners.DefaultPartitioner,
  retry: { retries: 100, initialRetryTime: 10, maxRetryTime: 200 },
};
const MIN_BATCHING_BYTES = 1_000_000;
const FILLER = { key: 'aborted', value: 'aborted', headers: {} };

const filterByKind = (entries, kind) => entries.filter((entry) => entry.kind === kind);

/** Writes a snapshot to the broker, with every record at its original offset. */
export async function restoreSnapshot(snapshot) {
  await createTopics(filterByKind(snapshot, 'topic'));
  const entries = await replaceTopicIds(snapshot);
  await kafka(async (client) => {
    const transactionalId = `restore-${randomUUID()}`;
    // A commit returns before its markers are written. Initializing a new producer with the same
    // transactional id waits for them, so no later record can overtake a marker.
    const beginTransaction = async () => {
      const producer = client.producer({ ...PRODUCER_OPTIONS, transactionalId });
      await producer.connect();
      return producer.transaction();
    };
    const plainProducer = client.producer({ ...PRODUCER_OPTIONS, idempotent: true });
    await plainProducer.connect();
    await restoreRecords(entries, plainProducer, beginTransaction);
    await restoreOffsets(filterByKind(entries, 'offset'), beginTransaction);
    await beginTransaction();
  });
}

const createTopics = (topicEntries) =>
  admin(async (client) => {
    const topics = topicEntries.map(({ topic, ends, config }) => ({
      topic,
      numPartitions: ends.length,
      configEntries: Object.entries(config).map(([name, value]) => ({ name, value })),
    }));
    expect(await client.createTopics({ topics, waitForLeaders: false })).toBe(true);
    const fetchOffsets = () =>
      Promise.all(topics.map(({ topic }) => client.fetchTopicOffsets(topic)));
    await expect.poll(fetchOffsets, { interval: 20 }).toHaveLength(topics.length);
  });

/** The broker assigns new topic ids, and a job treats offsets with another id as those of a deleted topic. */
async function replaceTopicIds(entries) {
  const topicEntries = filterByKind(entries, 'topic').filter(({ topicId }) => topicId);
  if (topicEntries.length === 0) return entries;
  const newIds = await fetchTopicIds(topicEntries.map(({ topic }) => topic));
  let text = JSON.stringify(entries);
  for (const { topic, topicId } of topicEntries) text = text.replaceAll(topicId, newIds.get(topic));
  return JSON.parse(text);
}

/**
 * Splits a partition into runs of consecutive records. Headers and checkpoints name offsets, so the
 * `gapLength` offsets after each run, which were transaction markers, must be used up too.
 */
function splitIntoRuns({ topic, ends, config }, partition, records) {
  // A run is sent as one batch, which a topic with a small size limit would reject.
  const maxRunLength = config['max.message.bytes'] < MIN_BATCHING_BYTES ? 1 : Infinity;
  const runs = [{ topic, partition, offset: 0, records: [] }];
  for (const record of records) {
    const run = runs.at(-1);
    const isConsecutive = record.offset === run.offset + run.records.length;
    if (isConsecutive && run.records.length < maxRunLength) run.records.push(record);
    else runs.push({ topic, partition, offset: record.offset, records: [record] });
  }
  return runs.map((run, index) => {
    const nextOffset = runs[index + 1]?.offset ?? ends[partition];
    return { ...run, gapLength: nextOffset - run.offset - run.records.length };
  });
}

/** Sends at most one run for each partition in one request, and checks the assigned offsets. */
async function sendRuns(producer, runs) {
  const nonEmptyRuns = runs.filter(({ records }) => records.length > 0);
  if (nonEmptyRuns.length === 0) return;
  const topicMessages = nonEmptyRuns.map(({ topic, partition, records }) => ({
    topic,
    messages: records.map(({ key, value, headers, timeMs }) => ({
      ...{ partition, key: decodeBytes(key), value: decodeBytes(value), headers },
      timestamp: timeMs?.toString(),
    })),
  }));
  const responses = await producer.sendBatch({ topicMessages });
  expect(
    responses.map((ack) => `${ack.topicName}:${ack.partition}:${ack.baseOffset}`).sort(),
    'the offsets of restored records',
  ).toEqual(nonEmptyRuns.map((run) => `${run.topic}:${run.partition}:${run.offset}`).sort());
}

/**
 * Writes the next run of every partition in each round. A commit marker fills a gap of one offset.
 * A longer gap gets aborted filler records and their abort marker.
 */
async function restoreRecords(entries, plainProducer, beginTransaction) {
  const runsByPartition = filterByKind(entries, 'topic').flatMap((topicEntry) =>
    topicEntry.ends.map((_, partition) => {
      const records = getRecords(entries, topicEntry.topic).filter(
        (record) => record.partition === partition,
      );
      return splitIntoRuns(topicEntry, partition, records);
    }),
  );
  for (let round = 0; runsByPartition.some((runs) => round < runs.length); round++) {
    const runs = runsByPartition.flatMap((partitionRuns) => partitionRuns[round] ?? []);
    const committedRuns = runs.filter(({ gapLength }) => gapLength === 1);
    const plainRuns = runs.filter(({ gapLength }) => gapLength !== 1);
    const fillerRuns = runs
      .filter(({ gapLength }) => gapLength > 1)
      .map((run) => ({
        ...run,
        offset: run.offset + run.records.length,
        records: Array(run.gapLength - 1).fill({ ...FILLER, timeMs: run.records.at(-1)?.timeMs }),
      }));

    const transaction = await beginTransaction();
    await Promise.all([sendRuns(transaction, committedRuns), sendRuns(plainProducer, plainRuns)]);
    if (committedRuns.length > 0) await transaction.commit();
    if (fillerRuns.length === 0) continue;
    const abortedTransaction = await beginTransaction();
    await sendRuns(abortedTransaction, fillerRuns);
    await abortedTransaction.abort();
  }
}

/** It uses a transaction because kafkajs's admin client cannot set an offset's metadata. */
async function restoreOffsets(offsetEntries, beginTransaction) {
  if (offsetEntries.length === 0) return;
  const topics = [...new Set(offsetEntries.map(({ topic }) => topic))].map((topic) => ({
    topic,
    partitions: offsetEntries
      .filter((entry) => entry.topic === topic)
      .map(({ partition, offset, metadata }) => ({ partition, offset: `${offset}`, metadata })),
  }));
  const transaction = await beginTransaction();
  await transaction.sendOffsets({ consumerGroupId: offsetEntries[0].group, topics });
  await transaction.commit();
}
