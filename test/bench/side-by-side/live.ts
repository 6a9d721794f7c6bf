import { setTimeout as sleep } from 'node:timers/promises';
import { KafkaLog } from '@wiki-edits/kafka';
import { scan } from '@wiki-edits/runtime';
import { expect } from 'vitest';
import { startSimulatedFeed } from '../../../apps/cli/src/demo/simulated-feed.js';
import { wholeTopic } from '../../../libs/runtime/src/log/scan.js';
import { createTopic, kafka, pipeline } from '../../support/kafka.js';
import { start } from '../../support/processes.js';
import { quantile } from '../../support/report.js';
import { FLINK_PROCESSING, OURS, usageOf } from './engines.js';
import { PLAN } from './plan.js';
import { follow } from './reader.js';
import { closeWindows, Sums } from './sums.js';
import { WINDOW_MS } from './workloads.js';

const PARTITIONS = 6;
/** The feed goes on for this long after the last window that is measured. */
const TAIL_MS = 500;

/** Poisson traffic through the real bridge, and the time from each window's end to its results. */
export async function runLive(name, launch, rate, seconds = PLAN.seconds) {
  const names = pipeline();
  for (const topic of [names.edits, names.results]) await createTopic(topic, PARTITIONS);
  const reader = follow(names.results);
  const feed = await startSimulatedFeed(rate);
  const bridge = await start(['ingest'], { ...names.env, IRC_PORT: `${feed.port}` }).ready();
  const engine = launch(names);
  // Its windows follow its own clock, so it has none from before it is up.
  if (name === FLINK_PROCESSING) await reader.until(() => !reader.count && 'no result', engine);

  const fromMs = Math.ceil((Date.now() + PLAN.warmUpSeconds * 1_000) / WINDOW_MS) * WINDOW_MS;
  const untilMs = fromMs + seconds * 1_000;
  await sleep(fromMs + TAIL_MS - Date.now());
  const before = usageOf(engine);
  await sleep(untilMs + TAIL_MS - Date.now());
  const { cpuSeconds, peakMegabytes } = usageOf(engine);
  expect(await bridge.stop()).toBe(0);
  feed.close();

  // A peer that still waits for a later record is let off here, which flatters it.
  const sums = await readSums(names.edits);
  await closeWindows(names.edits, PARTITIONS, sums);
  await reader.until(() => sums.faultInTotals(reader.results()), engine);
  const late = name === OURS ? await engine.metric('wiki_aggregator_late_records_total') : 0;
  await engine.stop('SIGKILL');
  await reader.close();

  const results = reader.results();
  const hasOwnWindows = name !== FLINK_PROCESSING && late === 0;
  expect(sums[hasOwnWindows ? 'faultInWindows' : 'faultInTotals'](results)).toBeUndefined();
  const delays = results
    .filter(({ timeMs }) => timeMs >= fromMs && timeMs < untilMs)
    .map(({ timeMs, seenAtMs }) => seenAtMs - (timeMs + 1));
  return {
    p50Ms: quantile(delays, 0.5),
    p99Ms: quantile(delays, 0.99),
    cpuPercent: (100 * (cpuSeconds - before.cpuSeconds)) / seconds,
    peakMegabytes,
    late: name === OURS ? late : undefined,
    edits: sums.edits,
  };
}

export const readSums = (topic) =>
  kafka(async (client) => {
    const [log, sums] = [new KafkaLog(client), new Sums()];
    for (const range of await wholeTopic(log, topic)) {
      for await (const { value, timeMs } of scan(log, range)) sums.add(JSON.parse(value), timeMs);
    }
    return sums;
  });
