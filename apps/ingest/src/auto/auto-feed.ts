import type { Telemetry } from '@wiki-edits/observability';
import { streamName } from '../eventstreams/event-source.js';
import type { FeedSettings, Heard, Outlet } from '../feed.js';
import { followIrc, ircName, type IrcListener } from '../irc/follow-irc.js';
import { EitherFeed } from './either-feed.js';
import { FeedMerge } from './feed-merge.js';
import { GapFiller } from './gap-filler.js';
import { StreamFill, type Fill } from './stream-fill.js';

const CHECK_EVERY_MS = 200;

/** Reads IRC until `stop`, and fills every gap in it from EventStreams. */
export async function readBothFeeds(
  settings: FeedSettings,
  { hear, store }: Outlet,
  telemetry: Telemetry,
  stop: AbortSignal,
): Promise<void> {
  const { log } = telemetry;
  const names = { irc: ircName(settings), stream: streamName(settings) };
  const hearStream = (heard: Heard): void => {
    filler.streamEvent(heard, Date.now());
  };
  const openFill = (sinceMs: number): Fill =>
    new StreamFill(settings, sinceMs, { hear: hearStream, store }, log);
  const filler = new GapFiller({ merge: new FeedMerge(hear), openFill, log, names }, Date.now());
  const health = new EitherFeed(telemetry, names.stream, () => filler.fill);
  const check = (): void => {
    filler.check(Date.now());
    health.update();
  };

  const warnedOf = new Set<string>();
  const listener: IrcListener = {
    hear: (heard) => {
      filler.ircLine(heard);
    },
    joined: (channel, joined) => {
      warnedOf.delete(channel);
      health.ircUp(`Joined ${channel} on ${names.irc}`);
      filler.ircJoined(joined === settings.channels.length, Date.now());
      check();
    },
    unjoined: (channel, problem, joined) => {
      // If this opens a gap, the line that tells of the gap names the channel.
      if (filler.fill && !warnedOf.has(channel)) log.warn(`${problem}; still trying`);
      warnedOf.add(channel);
      if (joined === 0) health.ircDown(problem);
      filler.ircUnjoined(problem);
      check();
    },
    lost: (problem) => {
      health.ircDown(problem);
      filler.ircLost(problem);
      check();
    },
  };

  check();
  const timer = setInterval(check, CHECK_EVERY_MS);
  await followIrc(settings, listener, telemetry, stop);
  clearInterval(timer);
  await filler.stop(Date.now());
}
