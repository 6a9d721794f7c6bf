import { onTestFinished } from 'vitest';
import { startIrcServer } from '../../apps/cli/src/demo/irc-server.js';
import { feedLine } from './irc.js';

const USERS = 60;
const TICK_MS = 10;

/** An IRC feed of `rate` edits a second, which keeps a list of all that it has announced. */
export async function startTraffic(rate, random) {
  const server = await startIrcServer();
  const announced = [];
  let timer;
  const start = () => {
    const startedMs = Date.now();
    timer = setInterval(() => {
      while (announced.length < ((Date.now() - startedMs) * rate) / 1_000) {
        const [user, bytes] = [`user${random.below(USERS)}`, random.below(2_001) - 1_000];
        const revision = announced.length + 2;
        announced.push({ id: `wiki.example:${revision}`, user, bytes });
        server.announce(feedLine(user, bytes, revision));
      }
    }, TICK_MS);
  };
  const stop = () => clearInterval(timer);
  onTestFinished(() => {
    stop();
    server.close();
  });
  return { port: server.port, announced, start, stop };
}
