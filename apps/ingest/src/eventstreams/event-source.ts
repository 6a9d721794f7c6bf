import { onAbort } from '@wiki-edits/lifecycle';
import { codeOf, messageOf } from '@wiki-edits/observability';
import { MAX_EVENT_LENGTH } from '@wiki-edits/wiki';
import { createParser } from 'eventsource-parser';
import type { HttpProxy } from './proxy-choice.js';

const LONGEST_RETRY_AFTER_MS = 600_000;

export interface EventStreamsSettings {
  readonly eventStreamsUrl: string;
  /** Hosts, channels or database names, or `all`. */
  readonly wikis: readonly string[];
  readonly userAgent: string;
  readonly proxy?: HttpProxy;
  /** A connection that brings no event for this long is given up. */
  readonly eventStreamsSilenceMs: number;
}

/** What the log calls the server. */
export function streamName({ eventStreamsUrl, proxy }: EventStreamsSettings): string {
  const through = proxy ? ` through the proxy ${new URL(proxy.origin).host}` : '';
  return `EventStreams at ${new URL(eventStreamsUrl).host}${through}`;
}

/** The server answered, but not with a stream. */
export class Refusal extends Error {
  readonly retryAfterMs: number;

  constructor({ status, headers }: { status: number; headers: Pick<Headers, 'get'> }) {
    const hints: Record<number, string> = {
      403: ': Wikimedia wants your address in --contact',
      429: ': too many connections from this address',
    };
    super(`HTTP ${status}${hints[status] ?? ''}`);
    const wanted = headers.get('retry-after') ?? '';
    const waitMs = /^\d+$/.test(wanted) ? Number(wanted) * 1_000 : Date.parse(wanted) - Date.now();
    this.retryAfterMs = waitMs > 0 ? Math.min(waitMs, LONGEST_RETRY_AFTER_MS) : 0;
  }
}

/** An event's data, or null for one that was too long to keep. */
export type EventData = string | null;

/**
 * One connection. It yields an empty list once the stream is open, and then the events of each
 * chunk, and reads no further while the caller waits. It ends when the server hangs up.
 *
 * It sends no `Last-Event-ID`, which would override `since`: the ids go back and forth.
 */
export async function* eventsSince(
  sinceMs: number | undefined,
  { eventStreamsUrl, userAgent, proxy, eventStreamsSilenceMs }: EventStreamsSettings,
  stop: AbortSignal,
): AsyncGenerator<EventData[]> {
  const url = new URL(eventStreamsUrl);
  if (sinceMs !== undefined) url.searchParams.set('since', String(sinceMs));
  const ended = new AbortController();
  const unsubscribe = onAbort(stop, () => {
    ended.abort();
  });
  const watch = (): NodeJS.Timeout =>
    setTimeout(() => {
      ended.abort(new Error(`no event for ${eventStreamsSilenceMs / 1_000} s`));
    }, eventStreamsSilenceMs);

  let watchdog = watch();
  try {
    const headers = { accept: 'text/event-stream', 'user-agent': userAgent };
    const request = { headers, signal: ended.signal };
    // Only a process that uses a proxy pays the memory for the library that speaks to one.
    const response = proxy
      ? await (await import('./proxy-fetch.js')).fetchThrough(proxy, url, request)
      : await fetch(url, request);
    if (!response.ok || !response.body) throw new Refusal(response);
    const type = /^(text\/html|application\/json)/i.exec(
      response.headers.get('content-type') ?? '',
    );
    if (type) throw new Error(`the answer is ${type[0]}, not a stream: check --eventstreams-url`);
    yield [];
    for await (const events of parse(response.body)) {
      clearTimeout(watchdog);
      yield events;
      watchdog = watch();
    }
  } catch (error) {
    // fetch says "fetch failed" or "terminated", and keeps the reason in the cause.
    if (!(error instanceof TypeError && error.cause instanceof Error)) throw error;
    const code = codeOf(error.cause);
    const why = code === undefined || code.startsWith('UND_') ? messageOf(error.cause) : code;
    throw new Error(why, { cause: error });
  } finally {
    clearTimeout(watchdog);
    unsubscribe();
    ended.abort();
  }
}

async function* parse(body: AsyncIterable<Uint8Array>): AsyncGenerator<EventData[]> {
  const decoder = new TextDecoder();
  const events: EventData[] = [];
  const parser = createParser({
    maxBufferSize: MAX_EVENT_LENGTH,
    onEvent: ({ data }) => events.push(data),
    onError: ({ type }) => {
      if (type === 'max-buffer-size-exceeded') events.push(null);
    },
  });
  for await (const chunk of body) {
    parser.feed(decoder.decode(chunk, { stream: true }));
    // Reconnecting would bring the same event again. The rest of it passes as an unknown field.
    if (events.at(-1) === null) parser.reset();
    if (events.length > 0) yield events.splice(0);
  }
}
