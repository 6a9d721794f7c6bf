// Reads committed records with their exact bytes, as the `record` entries of a snapshot.
import { Buffer, isUtf8 } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import kafkajs from 'kafkajs';
import { expect, onTestFinished } from 'vitest';
import { admin, broker } from '../../support/kafka.js';

const encodeBytes = (bytes) =>
  bytes && (isUtf8(bytes) ? `${bytes}` : { hex: bytes.toString('hex') });

export const decodeBytes = (json) => (json?.hex ? Buffer.from(json.hex, 'hex') : json);

export const getRecords = (entries, topic) =>
  entries.filter((entry) => entry.kind === 'record' && entry.topic === topic);

function createRecordEntry({ topic, partition, message }) {
  const headers = Object.entries(message.headers).map(([name, text]) => [name, encodeBytes(text)]);
  return {
    ...{ kind: 'record', topic, partition, offset: +message.offset, timeMs: +message.timestamp },
    ...{ key: encodeBytes(message.key), value: encodeBytes(message.value) },
    headers: Object.fromEntries(headers),
  };
}

/** Returns the end offset of each partition of `topic`, by partition index. */
export const fetchEndOffsets = async (client, topic) =>
  (await client.fetchTopicOffsets(topic))
    .sort((a, b) => a.partition - b.partition)
    .map(({ high }) => +high);

/** Follows `topics` from their start. `records` grows until `readToEnd` is called. */
export async function startReader(topics) {
  const client = new kafkajs.Kafka({ brokers: [broker], logLevel: kafkajs.logLevel.NOTHING });
  const consumer = client.consumer({ groupId: `reader-${randomUUID()}`, maxWaitTimeInMs: 100 });
  onTestFinished(() => consumer.disconnect());
  const records = [];
  const nextOffsets = new Map();
  // Unlike `eachMessage`, this event also comes for a batch that is only a transaction marker.
  consumer.on(consumer.events.END_BATCH_PROCESS, ({ payload }) => {
    nextOffsets.set(`${payload.topic}:${payload.partition}`, +payload.lastOffset + 1);
  });
  await consumer.subscribe({ topics, fromBeginning: true });
  await consumer.run({
    autoCommit: false,
    eachMessage: async (payload) => void records.push(createRecordEntry(payload)),
  });

  /** Stops at the present end offsets, and returns the records by partition and offset. */
  const readToEnd = async () => {
    await admin(async (adminClient) => {
      for (const topic of topics) {
        const endOffsets = await fetchEndOffsets(adminClient, topic);
        const isRead = (end, partition) => (nextOffsets.get(`${topic}:${partition}`) ?? 0) >= end;
        await expect.poll(() => endOffsets.every(isRead), { interval: 10 }).toBe(true);
      }
    });
    await consumer.disconnect();
    return records.toSorted((a, b) => a.partition - b.partition || a.offset - b.offset);
  };
  return { records, readToEnd };
}

export const readRecords = async (...topics) => (await startReader(topics)).readToEnd();
