import { throttledWarning, type Telemetry } from '@wiki-edits/observability';
import { Counter } from 'prom-client';
import { readBothFeeds } from './auto/auto-feed.js';
import { readEventStreams } from './eventstreams/eventstreams-feed.js';
import type { FeedSettings, Heard, Outlet } from './feed.js';
import { readIrcFeed } from './irc/irc-feed.js';

const QUOTED_CHARACTERS = 200;

const ON_IRC = ['edit', 'log', 'unsized', 'malformed'] as const;
const ON_EVENTSTREAMS = [...ON_IRC, 'unnamed', 'other', 'filtered', 'repeat'] as const;
const SOURCES = {
  irc: { read: readIrcFeed, outcomes: ON_IRC },
  eventstreams: { read: readEventStreams, outcomes: ON_EVENTSTREAMS },
  auto: { read: readBothFeeds, outcomes: ON_EVENTSTREAMS },
} as const;

/** Reads the chosen feed until `stop`. It counts every line, and logs the malformed ones. */
export async function readFeed(
  settings: FeedSettings,
  outlet: Outlet,
  telemetry: Telemetry,
  stop: AbortSignal,
): Promise<void> {
  const { read, outcomes } = SOURCES[settings.source];
  telemetry.report('bridge', () => ({ feed: settings.source, topic: outlet.store.topic }));
  const warn = throttledWarning(telemetry.log);
  const lines = new Counter({
    name: 'wiki_ingest_lines_total',
    help: 'Feed lines received, by what they turned out to be.',
    labelNames: ['outcome'],
    registers: [telemetry.registry],
  });
  for (const outcome of outcomes) lines.inc({ outcome }, 0);

  const hear = (heard: Heard): void => {
    const { channel, text, line } = heard;
    lines.inc({ outcome: line.kind });
    if (line.kind === 'malformed') {
      const fields = { channel, reason: line.reason, line: text.slice(0, QUOTED_CHARACTERS) };
      warn(fields, 'Skipped a malformed line');
    }
    outlet.hear(heard);
  };
  await read(settings, { ...outlet, hear }, telemetry, stop);
}
