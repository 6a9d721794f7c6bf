import { request, type Agent, type IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import type { Endpoint } from '@wiki-edits/kafka';

/**
 * In a request it names the process that is meant, which then asks no other. In an answer it names
 * the process that gave it, because another program may have taken a member's address.
 */
export const INSTANCE_HEADER = 'wiki-edits-instance';

const LIMIT_MS = 2_000;
/** A longer key is sent as the body. An application's own server accepts 16 KiB of headers by default. */
const MAX_PATH_LENGTH = 8_000;

interface Query {
  readonly name: string;
  readonly key: string;
  readonly token: string | undefined;
}

/**
 * Passes a query on to the member that the consumer group names. It throws if that does not answer.
 * Node's client follows no redirect.
 */
export async function askOwner(
  { host, port, instance }: Endpoint,
  { name, key, token }: Query,
  agent: Agent,
): Promise<{ status: number; body: string }> {
  const keyPath = `/state/${name}/${encodeURIComponent(key)}`;
  const isKeyInBody = keyPath.length > MAX_PATH_LENGTH;
  const target = isKeyInBody ? { method: 'POST', path: `/state/${name}` } : { path: keyPath };
  const headers = {
    [INSTANCE_HEADER]: instance,
    ...(token && { authorization: `Bearer ${token}` }),
  };
  const signal = AbortSignal.timeout(LIMIT_MS);
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    request({ host, port, ...target, headers, agent, signal }, resolve)
      .on('error', reject)
      .end(isKeyInBody ? key : undefined);
  });
  const body = await text(response);
  if (response.statusCode === 401) throw new Error('it has another query token');
  if (response.headers[INSTANCE_HEADER] !== instance)
    throw new Error('another program has its address, or its server does not call serve');
  return { status: response.statusCode ?? 0, body };
}
