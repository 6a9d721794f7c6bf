import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, it, onTestFinished } from 'vitest';
import { Queries, stateRoutes, storeOf } from './index.js';

/** The owner of all keys, on a server with Node's default header limit. A key's value is its length. */
async function startOwner({ token, middleware } = {}) {
  const find = (_, key) => ({ kind: 'here', results: [{ value: key.length }] });
  const serve = stateRoutes(new Queries({ stores: ['lengths'], instance: 'owner', token, find }));
  const server = createServer(async (request, response) => {
    await middleware?.(request);
    serve(request, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { host: '127.0.0.1', port: server.address().port, instance: 'owner' };
}

async function postKey({ host, port }, body, path = '/state/lengths') {
  const response = await fetch(`http://${host}:${port}${path}`, { method: 'POST', body });
  await response.arrayBuffer();
  return response.status;
}

it.each([1, 10_001, 500_000])(
  'a key of %i characters is forwarded to its owner',
  async (length) => {
    const token = () => 'sesame';
    const owner = await startOwner({ token });
    const find = () => ({ kind: 'elsewhere', owner });
    const queries = new Queries({ stores: ['lengths'], instance: 'other', token, find });
    onTestFinished(() => queries.close());
    expect(await storeOf(queries, 'lengths').get('é'.repeat(length))).toEqual([{ value: length }]);
  },
);

it('a key in the body is validated', async () => {
  const owner = await startOwner();
  expect(await postKey(owner, 'k'.repeat(1_000_000))).toBe(200);
  expect(await postKey(owner, 'k'.repeat(1_000_001))).toBe(413);
  expect(await postKey(owner, Buffer.from([0xe9]))).toBe(400);
  expect(await postKey(owner, 'k', '/state/other')).toBe(404);
  expect(await postKey(owner, 'k', '/state/lengths/k')).toBe(405);
});

it('a key in the body needs the token', async () => {
  expect(await postKey(await startOwner({ token: () => 'sesame' }), 'k')).toBe(401);
});

it('a body that a middleware has consumed is not taken for the empty key', async () => {
  expect(await postKey(await startOwner({ middleware: text }), 'k')).toBe(500);
});
