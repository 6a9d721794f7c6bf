import type { Telemetry } from '@wiki-edits/observability';
import type { Outlet } from '../feed.js';
import { EventReader } from './event-reader.js';
import { streamName, type EventStreamsSettings } from './event-source.js';
import { followStream } from './follow-stream.js';
import { PositionHeaders, resumePointIn } from './resume-point.js';
import { StreamPosition } from './stream-position.js';

/** Hands over every event until `stop`. It goes on where the store, or the last connection, ends. */
export async function readEventStreams(
  settings: EventStreamsSettings,
  outlet: Outlet,
  telemetry: Telemetry,
  stop: AbortSignal,
): Promise<void> {
  const { log } = telemetry;
  const connection = telemetry.connection('eventstreams');
  const headers = new PositionHeaders(settings.wikis);

  connection.waiting('waiting for Kafka, which holds the position to resume from');
  const tail = (await outlet.store.tail?.(headers.read, connection, stop)) ?? [];
  const start = resumePointIn(tail, Date.now());
  if (start.sinceMs !== undefined) {
    const resuming = `Resuming ${streamName(settings)} from ${new Date(start.sinceMs).toISOString()}`;
    if (start.caveat === undefined) log.info(resuming);
    else log.warn(`${resuming}. Edits may be missed: ${start.caveat}.`);
  }
  const sinceMs = start.sinceMs ?? sinceIn(settings.eventStreamsUrl);
  const position = new StreamPosition({ ...start, sinceMs });
  const reader = new EventReader(settings.wikis, position, headers, outlet, log);
  await followStream(settings, { position, reader, connection, log }, stop);
}

/** The server takes epoch milliseconds or a date. */
function sinceIn(url: string): number | undefined {
  const text = new URL(url).searchParams.get('since') ?? '';
  // The server reads a time with no zone as UTC, and Date.parse would take it for local time.
  const zoned = /T[\d:.]+$/.test(text) ? `${text}Z` : text;
  const sinceMs = /^\d+$/.test(text) ? Number(text) : Date.parse(zoned);
  return Number.isSafeInteger(sinceMs) ? sinceMs : undefined;
}
