import { onAbort } from '@wiki-edits/lifecycle';
import { fetch, ProxyAgent, type Response } from 'undici';
import type { HttpProxy } from './proxy-choice.js';

const LOGIN_WANTED = 407;

/**
 * Fetches through a proxy, and lets go of the proxy when the signal fires. It takes undici's own
 * `fetch`, because Node's is of another version, and need not work with this agent.
 */
export async function fetchThrough(
  proxy: HttpProxy,
  url: URL,
  request: { headers: Record<string, string>; signal: AbortSignal },
): Promise<Response> {
  // Many proxies open tunnels to port 443 alone, so only https is tunnelled.
  const agent = new ProxyAgent({
    uri: proxy.origin,
    token: proxy.authorization?.(),
    proxyTunnel: false,
  });
  onAbort(request.signal, () => void agent.destroy());
  try {
    return await fetch(url, { ...request, dispatcher: agent });
  } catch (error) {
    const status = refusalIn(error);
    if (status === undefined) throw error;
    const hint = status === LOGIN_WANTED ? ': it wants a login, or another one' : '';
    throw new Error(`the proxy answered HTTP ${status}${hint}`, { cause: error });
  }
}

/** The status with which the proxy refused. It is only in the message of one of the causes. */
function refusalIn(error: unknown): number | undefined {
  if (!(error instanceof Error)) return undefined;
  const status = /^Proxy [\w ]+\((\d{3})\)/.exec(error.message)?.[1];
  return status === undefined ? refusalIn(error.cause) : Number(status);
}
