import { retryUntilStopped } from '@wiki-edits/lifecycle';
import { messageOf, type Telemetry } from '@wiki-edits/observability';
import { parseIrcLine } from '@wiki-edits/wiki';
import { Gauge } from 'prom-client';
import { RECONNECT_BACKOFF, type Heard } from '../feed.js';
import { IrcSession, type IrcSettings } from './irc-session.js';

/** Each `joined` is the number of channels that are joined now. */
export interface IrcListener {
  hear(heard: Heard): void;
  joined(channel: string, joined: number): void;
  /** Called once for each connection on which the channel cannot be joined. */
  unjoined(channel: string, problem: string, joined: number): void;
  lost(problem: string, everJoined: boolean): void;
}

export const ircName = ({ ircHost, ircPort }: IrcSettings): string =>
  `the IRC feed at ${ircHost}:${ircPort}`;

/**
 * Hands over every feed line until `stop`, stamped with its arrival, and reconnects for ever. It
 * never waits for the listener: the server silently drops lines for a reader that falls behind.
 */
export async function followIrc(
  settings: IrcSettings,
  listener: IrcListener,
  telemetry: Telemetry,
  stop: AbortSignal,
): Promise<void> {
  /** By channel: why it is not joined. */
  const unjoined = new Map<string, string>();
  const disconnected = (): void => {
    for (const channel of settings.channels) unjoined.set(channel, 'connecting');
  };
  const joinedCount = (): number => settings.channels.length - unjoined.size;
  let everJoined = false;
  disconnected();
  telemetry.report('irc', () => ({ unjoined: Object.fromEntries(unjoined) }));
  new Gauge({
    name: 'wiki_ingest_unjoined_channels',
    help: 'IRC channels that the bridge should read, and has not joined.',
    registers: [telemetry.registry],
    collect() {
      this.set(unjoined.size);
    },
  });

  const attempt = async (): Promise<never> => {
    const session = new IrcSession(settings, {
      line: (channel, text) => {
        listener.hear({ channel, text, line: parseIrcLine(text, channel), timeMs: Date.now() });
      },
      joined: (channel) => {
        everJoined = true;
        unjoined.delete(channel);
        listener.joined(channel, joinedCount());
      },
      unjoined: (channel, reason) => {
        unjoined.set(channel, reason);
        listener.unjoined(channel, `Cannot join ${channel} (${reason})`, joinedCount());
      },
    });
    throw new Error(await session.run(stop));
  };

  await retryUntilStopped(stop, RECONNECT_BACKOFF, attempt, (error) => {
    disconnected();
    const verb = everJoined ? 'Lost' : 'Cannot reach';
    listener.lost(`${verb} ${ircName(settings)} (${messageOf(error)})`, everJoined);
  });
}
