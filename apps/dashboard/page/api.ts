import type { EditsView, Query, ResultRow, ResultsView } from '../src/view.js';
import type { StateView } from '../src/job/job-view.js';
import { fetchJson, urlOf, type Parameters } from './request.js';

const RETRY_MS = 1_000;
/** Three of the server's heartbeats. */
const SILENCE_MS = 15_000;

export interface Listener {
  state(state: StateView): void;
  results(results: ResultsView): void;
  connected(isConnected: boolean): void;
}

/** Follows the server's events, and connects again whenever it must. Returns the way to stop. */
export function follow(query: Query, listener: Listener): () => void {
  let source: EventSource | undefined;
  let timer: number | undefined;
  const stop = (): void => {
    source?.close();
    clearTimeout(timer);
  };
  // EventSource's own reconnection gives up at an error status, and never notices silence.
  const reconnect = (): void => {
    stop();
    listener.connected(false);
    timer = setTimeout(connect, RETRY_MS);
  };
  const expectMore = (): void => {
    clearTimeout(timer);
    timer = setTimeout(reconnect, SILENCE_MS);
  };
  const connect = (): void => {
    source = new EventSource(eventsUrl(query));
    source.addEventListener('error', reconnect);
    source.addEventListener('heartbeat', expectMore);
    source.addEventListener('state', ({ data }: MessageEvent<string>) => {
      expectMore();
      listener.connected(true);
      listener.state(JSON.parse(data) as StateView);
    });
    source.addEventListener('results', ({ data }: MessageEvent<string>) => {
      expectMore();
      listener.results(JSON.parse(data) as ResultsView);
    });
    expectMore();
  };
  connect();
  return stop;
}

/** What names a result. */
export type ResultId = Pick<ResultRow, 'startMs' | 'partition' | 'user'>;

export function fetchResult(id: ResultId, signal: AbortSignal): Promise<ResultRow> {
  return fetchJson(urlOf('result', parametersOf(id)), signal);
}

export function fetchEdits(id: ResultId, signal: AbortSignal): Promise<EditsView> {
  return fetchJson(urlOf('edits', parametersOf(id)), signal);
}

function parametersOf({ startMs, partition, user }: ResultId): Parameters {
  return { window: startMs, partition, user };
}

/** The address of a query's events. Two queries are the same if they have the same one. */
export function eventsUrl({ search, user, sink, windowMs, untilMs }: Query): string {
  return urlOf('events', { search, user, sink, window: windowMs, until: untilMs });
}
