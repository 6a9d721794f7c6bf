import { isUtf8 } from 'node:buffer';
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { messageOf, type Routes } from '@wiki-edits/observability';
import { MAX_KEY_BYTES } from '@wiki-edits/stream';
import { INSTANCE_HEADER } from './ask-owner.js';
import { refusal, type Queries, type Reply } from './queries.js';

const HEADERS_BY_STATUS: Readonly<Record<number, Record<string, string>>> = {
  401: { 'www-authenticate': 'Bearer' },
  405: { allow: 'GET, HEAD' },
  503: { 'retry-after': '1' },
};

/** Serves `GET /state/NAME/KEY`, and `POST /state/NAME` with the key as its body. */
export function stateRoutes(queries: Queries): Routes {
  return (request, response) => {
    if (!/^\/state(\/|\?|$)/.test(request.url ?? '')) return false;
    void answer(queries, request)
      .catch((error: unknown) => refusal(500, messageOf(error)))
      .then(({ status, body }) => {
        response.writeHead(status, {
          'content-type': 'application/json; charset=utf-8',
          'x-content-type-options': 'nosniff',
          'cache-control': 'no-store',
          [INSTANCE_HEADER]: queries.jobs.instance,
          ...HEADERS_BY_STATUS[status],
        });
        response.end(body);
      });
    return true;
  };
}

async function answer(queries: Queries, request: IncomingMessage): Promise<Reply> {
  const { method, url = '', headers } = request;
  const token = queries.jobs.token?.();
  if (token !== undefined && !isBearerOf(token, headers.authorization)) {
    return refusal(401, 'give the query token, as in "Authorization: Bearer TOKEN"');
  }
  const isPassedOn = headers[INSTANCE_HEADER] !== undefined;
  const postedName = method === 'POST' ? /^\/state\/([^/?]+)(\?|$)/.exec(url)?.[1] : undefined;
  if (postedName !== undefined) {
    // An unknown store is rejected whatever the key, so its request's body is not buffered.
    const key = queries.jobs.stores.includes(postedName) ? await readKey(request) : '';
    return typeof key === 'string' ? queries.answer(postedName, key, isPassedOn) : key;
  }
  if (method !== 'GET' && method !== 'HEAD') return refusal(405, 'a store can only be read');
  const [, name, escapedKey = ''] = /^\/state\/([^/?]+)\/([^?]*)/.exec(url) ?? [];
  if (name === undefined)
    return refusal(400, `ask for /state/NAME/KEY. The job ${queries.inventory}.`);
  const key = unescaped(escapedKey);
  if (key === undefined) return refusal(400, 'the key must be UTF-8, with percent signs as %25');
  return queries.answer(name, key, isPassedOn);
}

/** Returns the request's body, or the reply that rejects it. */
async function readKey(request: IncomingMessage): Promise<string | Reply> {
  // The remainder of the body would be taken for another key.
  if (request.readableDidRead) {
    return refusal(500, 'a middleware has consumed the request body: call serve before it');
  }
  const chunks: Buffer[] = [];
  let byteCount = 0;
  // Leaving the loop early would destroy the socket before the reply.
  for await (const chunk of request as AsyncIterable<Buffer>) {
    byteCount += chunk.length;
    if (byteCount <= MAX_KEY_BYTES) chunks.push(chunk);
  }
  if (byteCount > MAX_KEY_BYTES) return refusal(413, `no key has over ${MAX_KEY_BYTES} bytes`);
  const body = Buffer.concat(chunks);
  return isUtf8(body) ? body.toString() : refusal(400, 'the key must be UTF-8');
}

function unescaped(text: string): string | undefined {
  try {
    // Node gives each byte of a request's path as one character, and curl sends UTF-8 unescaped.
    return decodeURIComponent(
      text.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`),
    );
  } catch {
    return undefined;
  }
}

/** The hashes have one length, so the time that this takes tells nothing of the token. */
function isBearerOf(token: string, authorization = ''): boolean {
  const hashOf = (text: string): Buffer => createHash('sha256').update(text).digest();
  const [, given] = /^Bearer +(\S+)$/i.exec(authorization) ?? [];
  return given !== undefined && timingSafeEqual(hashOf(given), hashOf(token));
}
