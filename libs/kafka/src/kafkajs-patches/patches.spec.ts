import { once } from 'node:events';
import { createServer } from 'node:net';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { newBroker } from '../../../../test/support/kafkajs-parts.js';
import { withKafka } from '../client/client.js';
import { sendInChunks } from '../client/send-in-chunks.js';
import { committedRecords } from '../wire/committed-records.js';

describe('idle wake-ups', () => {
  it('arm no timer for an empty queue, but still one for a throttled request', async () => {
    const [{ requestQueue: queue }] = (await newBroker()).connectionPool.pool;
    vi.useFakeTimers();
    onTestFinished(() => vi.useRealTimers());
    queue.checkPendingRequests();
    expect(vi.getTimerCount()).toBe(0);

    queue.throttledUntil = Date.now() + 100;
    queue.pending.push({});
    queue.checkPendingRequests();
    expect(vi.getTimerCount()).toBe(1);
  });
});

describe('sockets', () => {
  it('are cut with a request in flight, and its retries never connect again', async () => {
    let connections = 0;
    const server = createServer((socket) => {
      connections += 1;
      socket.on('error', () => socket.destroy()).resume();
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => server.close());

    let abandoned;
    await withKafka({ brokers: [`127.0.0.1:${server.address().port}`] }, async (kafka) => {
      abandoned = kafka.admin().connect();
      const [socket] = await once(server, 'connection');
      await once(socket, 'data');
    });
    await expect(abandoned).rejects.toThrow('the client is closed');
    expect(connections).toBe(1);
  });
});

describe('committedRecords', () => {
  // A letter is a record of that producer, `-` is one outside any transaction, `!a` is a's marker.
  const batchesOf = (log) =>
    log.split(' ').map((entry, offset) => ({
      lastOffset: offset,
      isMarker: entry.startsWith('!'),
      transactionOf: entry === '-' ? undefined : entry.at(-1),
      records: () => [{ offset }],
    }));

  it.each([
    {
      log: 'a b !b a !a -',
      aborted: [
        ['b', 1],
        ['a', 0],
      ],
      from: 0,
      offsets: [5],
    },
    { log: 'a !a a !a', aborted: [['a', 0]], from: 0, offsets: [2] },
    { log: 'a !a a !a', aborted: [['a', 2]], from: 0, offsets: [0] },
    { log: '- - a !a', aborted: [], from: 1, offsets: [1, 2] },
  ])('reads $offsets of "$log"', ({ log, aborted, from, offsets }) => {
    const list = aborted.map(([producerId, firstOffset]) => ({ producerId, firstOffset }));
    const [{ records, nextOffset }] = committedRecords(batchesOf(log), list, from);
    expect(records.map(({ offset }) => offset)).toEqual(offsets);
    expect(nextOffset).toBe(log.split(' ').length);
  });
});

describe('sendInChunks', () => {
  it.each([
    { sizes: Array(10_500).fill(1), chunks: [5_000, 5_000, 500] },
    { sizes: [200_000, 200_000, 200_000, 900_000, 1], chunks: [2, 1, 1, 1] },
    { sizes: Array(5).fill(400), limit: 1_000, chunks: [2, 2, 1] },
  ])('splits into $chunks, keeping the order', async ({ sizes, limit, chunks }) => {
    const all = sizes.map((size, index) => ({ value: 'x'.repeat(size), index }));
    const sent = [];
    await sendInChunks({ send: async ({ messages }) => sent.push(messages) }, 'topic', all, limit);
    expect(sent.map((chunk) => chunk.length)).toEqual(chunks);
    expect(sent.flat().map(({ index }) => index)).toEqual([...sizes.keys()]);
  });
});
