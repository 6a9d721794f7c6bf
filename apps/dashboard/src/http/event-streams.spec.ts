import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { expect, it, onTestFinished, vi } from 'vitest';
import { EventStreams } from './event-streams.js';

async function serve(snapshot) {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  const state = { dropped: 0, responses: [] };
  const streams = new EventStreams(() => (state.dropped += 1));
  const server = createServer((_, response) => {
    state.responses.push(response);
    streams.open(response, snapshot);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close().closeAllConnections();
    vi.useRealTimers();
  });
  const connect = async () => {
    const request = get({ host: '127.0.0.1', port: server.address().port }).on(
      'error',
      () => undefined,
    );
    return (await once(request, 'response'))[0].on('error', () => undefined);
  };
  return { streams, state, connect };
}

it('sends what has changed, and a heartbeat while nothing does', async () => {
  const snapshot = { a: '1', b: '1' };
  const { connect } = await serve(() => snapshot);
  let text = '';
  (await connect()).on('data', (chunk) => (text += chunk));
  snapshot.b = '2';
  vi.advanceTimersByTime(250);
  await expect.poll(() => text).toContain('data: 2');
  vi.advanceTimersByTime(5_000);
  await expect.poll(() => text.match(/(?<=event: )\w+/g)).toEqual(['a', 'b', 'b', 'heartbeat']);
});

it('drops a browser that does not read, having held one event for it', async () => {
  // More than the kernel buffers.
  const SIZE = 32 * 1024 * 1024;
  let version = 0;
  const { streams, state, connect } = await serve(() => ({ large: `${version++}`.padEnd(SIZE) }));
  await connect();
  vi.advanceTimersByTime(4_750);
  expect(state.responses[0].writableLength).toBeLessThan(SIZE + 1_000);
  expect(state.dropped).toBe(0);
  vi.advanceTimersByTime(250);
  expect(state.dropped).toBe(1);
  await expect.poll(() => streams.size).toBe(0);
});
