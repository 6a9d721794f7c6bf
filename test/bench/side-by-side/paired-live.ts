import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { startSimulatedFeed } from '../../../apps/cli/src/demo/simulated-feed.js';
import { createTopic, pipeline } from '../../support/kafka.js';
import { start } from '../../support/processes.js';
import { usageOf } from './engines.js';
import { readSums } from './live.js';
import { follow } from './reader.js';

const PARTITIONS = 6;
const WARM_UP_MS = 20_000;
/** They differ so that the builds seldom close a window at the same moment. */
const WINDOW_LENGTHS_MS = [4_900, 5_100];

/**
 * Two builds read one live topic at the same time, so the machine's drift affects both alike. They swap
 * window lengths in each round. It returns each build's usage, and the delay of each of its results.
 */
export async function runPairedLive(builds, { rate, seconds, round }) {
  const { edits, env } = pipeline();
  await createTopic(edits, PARTITIONS);
  const runs = [];
  for (const [name, launch] of Object.entries(builds)) {
    const names = { ...pipeline(), edits };
    await createTopic(names.results, PARTITIONS);
    const windowMs = WINDOW_LENGTHS_MS[(runs.length + round) % 2];
    const engine = await launch(names, ['--window', `${windowMs}ms`]).ready();
    runs.push({ name, engine, reader: follow(names.results) });
  }
  const feed = await startSimulatedFeed(rate);
  const bridge = await start(['ingest'], { ...env, IRC_PORT: `${feed.port}` }).ready();

  await sleep(WARM_UP_MS);
  const fromMs = Date.now();
  const usagesBefore = runs.map(({ engine }) => usageOf(engine));
  await sleep(seconds * 1_000);
  const untilMs = Date.now();
  const usagesAfter = runs.map(({ engine }) => usageOf(engine));
  expect(await bridge.stop()).toBe(0);
  feed.close();

  // The check for complete results would delay the windows that are still open.
  await sleep(Math.max(...WINDOW_LENGTHS_MS));
  const sums = await readSums(edits);
  const measures = {};
  for (const [index, { name, engine, reader }] of runs.entries()) {
    await reader.until(() => sums.faultInTotals(reader.results()), engine);
    await engine.stop();
    await reader.close();
    measures[name] = {
      cpuSeconds: usagesAfter[index].cpuSeconds - usagesBefore[index].cpuSeconds,
      peakMegabytes: usagesAfter[index].peakMegabytes,
      delaysMs: reader
        .results()
        .filter(({ timeMs }) => timeMs >= fromMs && timeMs < untilMs)
        .map(({ timeMs, seenAtMs }) => seenAtMs - (timeMs + 1)),
    };
  }
  return measures;
}
