import { connectProducer } from '@wiki-edits/kafka';
import { kafka } from './kafka.js';

/** A result of bytes-per-user, for the 5 seconds from `startMs`. Its offsets follow from that time. */
export function resultOf(group, user, bytes, startMs, partition = 0) {
  const endMs = startMs + 5_000;
  const offsets = { 'first-offset': `${startMs}`, 'last-offset': `${endMs - 1}` };
  const window = { 'window-start': `${startMs}`, 'window-end': `${endMs}`, ...offsets };
  const headers = { group, 'source-partition': `${partition}`, count: '1', ...window };
  return { key: user, value: `(${user},${bytes})`, timestamp: `${endMs - 1}`, partition, headers };
}

/** Runs `work` while these messages are in an open transaction, which is then aborted. */
export const whileUncommitted = (topic, messages, work) =>
  kafka(async (client) => {
    const producer = await connectProducer(client, { transactionalId: `open-${topic}` });
    const transaction = await producer.transaction();
    await transaction.send({ topic, messages });
    await work();
    await transaction.abort();
  });

/** A record as an aggregator writes it, for a user's one edit in a window of a second. */
export function result(group, partition, startMs, user, bytes = 1) {
  const headers = {
    ...{ group, count: '1', 'source-partition': `${partition}` },
    ...{ 'first-offset': '0', 'last-offset': '0' },
    ...{ 'window-start': `${startMs}`, 'window-end': `${startMs + 1_000}` },
  };
  return { key: user, value: `(${user},${bytes})`, timestamp: `${startMs + 999}`, headers };
}
