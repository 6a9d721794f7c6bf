import { setTimeout as sleep } from 'node:timers/promises';
import { formatIrcLine } from '@wiki-edits/wiki';
import { expect } from 'vitest';
import { startIrcServer } from '../../../apps/cli/src/demo/irc-server.js';
import { pipeline, topics } from '../../support/kafka.js';
import { start } from '../../support/processes.js';
import { usageOf } from './engines.js';
import { DENSE, editsOf } from './workloads.js';

/** The feed stays this far ahead of Kafka at most, which is within the bridge's buffer. */
const MOST_AHEAD = 40_000;

/** How fast one bridge takes IRC lines to Kafka when it never has to wait for one. */
export async function runBridge(count) {
  const lines = Array.from(editsOf({ ...DENSE, edits: count }), ({ edit }) => formatIrcLine(edit));
  const server = await startIrcServer();
  const { edits, env } = pipeline({ IRC_PORT: `${server.port}` });
  const bridge = await start(['ingest'], env).ready();

  const startedAtMs = performance.now();
  for (let announced = 0, published = 0; published < count; await sleep(50)) {
    const until = Math.min(count, published + MOST_AHEAD);
    while (announced < until) server.announce(lines[announced++]);
    published = await bridge.metric('wiki_ingest_edits_published_total');
    expect(await bridge.metric('wiki_ingest_edits_dropped_total')).toBe(0);
  }
  const linesPerSecond = count / ((performance.now() - startedAtMs) / 1_000);
  const usage = usageOf(bridge);
  await bridge.stop();
  server.close();

  const bounds = await topics((all) => all.bounds(edits));
  expect(bounds.reduce((sum, { endOffset }) => sum + endOffset, 0)).toBe(count);
  return { ...usage, linesPerSecond };
}
