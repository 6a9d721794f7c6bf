import { formatIrcLine } from '@wiki-edits/wiki';
import { startIrcServer, type Address, type IrcServer } from './irc-server.js';
import { editSimulator } from './simulated-edits.js';

/** After a suspend the feed goes on from the present, rather than making up for lost time. */
const MOST_BEHIND_MS = 1_000;

/** An IRC server that announces made-up edits at random moments, `rate` a second on average. */
export async function startSimulatedFeed(
  rate: number,
  address?: Address,
): Promise<Omit<IrcServer, 'announce'>> {
  const server = await startIrcServer(address);
  // From the clock, so that a later run on the same topic repeats no edit's id.
  let revision = Date.now() * 100;
  const simulatedEdit = editSimulator(Math.random);
  let dueAtMs = performance.now();
  let timer: NodeJS.Timeout;

  const announceDue = (): void => {
    const nowMs = performance.now();
    dueAtMs = Math.max(dueAtMs, nowMs - MOST_BEHIND_MS);
    for (; dueAtMs <= nowMs; dueAtMs += (-Math.log(1 - Math.random()) * 1_000) / rate) {
      server.announce(formatIrcLine(simulatedEdit(++revision, Date.now())));
    }
    timer = setTimeout(announceDue, Math.min(dueAtMs - nowMs, MOST_BEHIND_MS));
  };
  announceDue();

  return {
    host: server.host,
    port: server.port,
    close: () => {
      clearTimeout(timer);
      server.close();
    },
  };
}
