import { pause, retryUntilStopped } from '@wiki-edits/lifecycle';
import { messageOf, type Connection, type Logger } from '@wiki-edits/observability';
import { RECONNECT_BACKOFF } from '../feed.js';
import type { EventReader } from './event-reader.js';
import { eventsSince, Refusal, streamName, type EventStreamsSettings } from './event-source.js';
import { OVERLAP_MS } from './resume-point.js';
import type { StreamPosition } from './stream-position.js';

export interface Follower {
  readonly position: StreamPosition;
  readonly reader: EventReader;
  readonly connection: Pick<Connection, 'up' | 'down'>;
  readonly log: Logger;
}

/** Gives the reader every event from the position on, until `stop`, and reconnects for ever. */
export async function followStream(
  settings: EventStreamsSettings,
  { position, reader, connection, log }: Follower,
  stop: AbortSignal,
): Promise<void> {
  const { topics } = position;
  const feed = streamName(settings);
  const reading = `Reading ${feed} for ${settings.wikis.join(', ')}`;
  let firstOpenedMs: number | undefined;
  let retryAfterMs = 0;

  const attempt = async (): Promise<void> => {
    await pause(retryAfterMs, stop);
    retryAfterMs = RECONNECT_BACKOFF.firstMs;
    const before = topics.advances;
    const sinceMs = topics.sinceMs ?? (firstOpenedMs && firstOpenedMs - OVERLAP_MS);
    if (sinceMs !== undefined) position.fellBehind();
    try {
      for await (const events of eventsSince(sinceMs, settings, stop)) {
        firstOpenedMs ??= Date.now();
        if (events.length === 0) topics.connected();
        await reader.read(events, stop);
        if (reader.problem === undefined) connection.up(reading);
        else connection.down(`${feed} ${reader.problem}`);
      }
      throw new Error('the server hung up with no new edit');
    } catch (error) {
      // The server ends every connection after 15 minutes, cleanly or not.
      if (topics.advances === before) throw error;
      log.debug(`Reconnecting to ${feed}`);
    }
  };

  await retryUntilStopped(stop, RECONNECT_BACKOFF, attempt, (error) => {
    retryAfterMs = error instanceof Refusal ? error.retryAfterMs : 0;
    const verb = firstOpenedMs === undefined ? 'Cannot reach' : 'Lost';
    connection.down(`${verb} ${feed} (${messageOf(error)}); still trying`);
  });
}
