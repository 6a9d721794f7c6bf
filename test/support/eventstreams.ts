import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { onTestFinished } from 'vitest';

let lastRevision = 2_000_000;

/** An invented event of the `recentchange` stream. It is a new edit unless `revision` is given. */
export function recentChange(user, byteDiff, timeMs, more = {}) {
  const { revision = ++lastRevision, host = 'wiki.example', topic, ...fields } = more;
  return {
    meta: { dt: new Date(timeMs).toISOString(), domain: host, ...(topic && { topic }) },
    ...{ type: 'edit', title: 'Page', comment: 'fix', user, bot: false, minor: false },
    timestamp: Math.floor(timeMs / 1_000),
    length: { old: 1_000_000, new: 1_000_000 + byteDiff },
    revision: { old: 1, new: revision },
    ...{ server_name: host, server_script_path: '/w', wiki: 'examplewiki', ...fields },
  };
}

export const framed = (event) =>
  `event: message\nid: [{"offset":-1}]\ndata: ${JSON.stringify(event)}\n\n`;

async function serve(answer, tls) {
  const requests = [];
  const server = (tls ? createSecureServer : createServer)({ ...tls }, (request, response) => {
    const since = new URL(request.url, 'http://host').searchParams.get('since');
    const entry = { headers: request.headers, sinceMs: since && Number(since), response };
    requests.push({ ...entry, atMs: Date.now() });
    answer(entry, requests.length - 1);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  const origin = `${tls ? 'https' : 'http'}://127.0.0.1:${server.address().port}`;
  return { requests, url: `${origin}/v2/stream/recentchange` };
}

export const openStream = (response) =>
  response.writeHead(200, { 'content-type': 'text/event-stream' }).write(':ok\n\n');

/** Answers every request with the same text, and hangs up. */
export const serveText = (text, tls) =>
  serve(({ response }) => {
    openStream(response);
    response.end(text);
  }, tls);

/**
 * A loopback server with the habits of Wikimedia's: it wants a User-Agent, and keeps a history
 * from which `since` starts. `script` may answer a request itself, by returning true.
 */
export async function eventStreams(script = () => false) {
  const history = [];
  const open = new Set();
  const answer = (index) => {
    const { sinceMs, response } = server.requests[index];
    openStream(response);
    const first = history.findIndex(({ meta }) => Date.parse(meta.dt) >= (sinceMs ?? Infinity));
    if (first >= 0) response.write(history.slice(first).map(framed).join(''));
    open.add(response.on('close', () => open.delete(response)));
  };
  const server = await serve(({ headers, response }, index) => {
    if (!/^\S+\/\S+ \(.+\)$/.test(headers['user-agent'])) return response.writeHead(403).end();
    if (!script(response, index)) answer(index);
  });
  const send = (text) => open.forEach((response) => response.write(text));
  return {
    ...server,
    send,
    /** Answers a request that `script` has kept waiting. */
    answer,
    publish: (...events) => {
      history.push(...events);
      send(events.map(framed).join(''));
    },
    /** With `end`, or with `destroy` as a proxy would. */
    hangUp: (how) => {
      for (const response of open) response[how]();
      open.clear();
    },
  };
}
