import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { admin, broker, describeOnKafka } from '../support/kafka.js';

describeOnKafka('a client', () => {
  it.each([
    ['hangs up', (socket) => socket.once('data', () => socket.end())],
    ['says nothing', (socket) => socket.resume()],
  ])('tries the next broker when the first one %s', async (_, behave) => {
    const dead = createServer((socket) => behave(socket.on('error', () => socket.destroy())));
    await once(dead.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void dead.close());

    const seeds = `127.0.0.1:${dead.address().port},${broker}`;
    const { brokers } = await admin((client) => client.describeCluster(), seeds);
    expect(brokers.map(({ host, port }) => `${host}:${port}`)).toEqual([broker]);
  });
});
