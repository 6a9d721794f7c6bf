import type { Telemetry } from '@wiki-edits/observability';
import type { Outlet } from '../feed.js';
import { followIrc, ircName, type IrcListener } from './follow-irc.js';
import type { IrcSettings } from './irc-session.js';

/** Reads IRC alone until `stop`. It is ready while any channel is joined. */
export async function readIrcFeed(
  settings: IrcSettings,
  { hear }: Outlet,
  telemetry: Telemetry,
  stop: AbortSignal,
): Promise<void> {
  const connection = telemetry.connection('irc');
  const warnedOf = new Set<string>();
  let isUnjoinedKnown = false;

  const listener: IrcListener = {
    hear,
    joined: (channel) => {
      isUnjoinedKnown = false;
      warnedOf.delete(channel);
      if (connection.problem === undefined) telemetry.log.info(`Joined ${channel}`);
      connection.up(`Joined ${channel} on ${ircName(settings)}`);
    },
    unjoined: (channel, problem, joined) => {
      const message = `${problem}; still trying`;
      // The connection logs only a few reasons, so it gets the first channel's alone.
      if (joined === 0 && !isUnjoinedKnown) connection.down(message);
      else if (!warnedOf.has(channel)) telemetry.log.warn(message);
      isUnjoinedKnown = joined === 0;
      warnedOf.add(channel);
    },
    lost: (problem, everJoined) => {
      isUnjoinedKnown = false;
      const more = everJoined
        ? 'Edits made meanwhile are missed.'
        : 'Where IRC is blocked, --source auto reads EventStreams. For a simulated feed: npm run demo';
      connection.down(`${problem}; still trying. ${more}`);
    },
  };
  await followIrc(settings, listener, telemetry, stop);
}
