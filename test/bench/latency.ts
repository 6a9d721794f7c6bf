import process from 'node:process';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { startSimulatedFeed } from '../../apps/cli/src/demo/simulated-feed.js';
import { broker, consume, pipeline } from '../support/kafka.js';
import { start } from '../support/processes.js';
import { machine, peakMegabytes, percentiles, quantile } from '../support/report.js';

const RATE = Number(process.env.BENCH_RATE ?? 3);
const SECONDS = Number(process.env.BENCH_SECONDS ?? 300);
const JOB = process.env.BENCH_JOB ?? 'bytes-per-user';
const WARM_UP_SECONDS = 20;

// It fails on wrong output only. The figures are for people to judge.
it(
  "measures the time from a window's end to Kafka's console consumer",
  { timeout: (SECONDS + 300) * 1_000 },
  async () => {
    expect(broker, 'the benchmark needs Java and Maven').toBeDefined();
    const feed = await startSimulatedFeed(RATE);
    const { results, env, aggregate } = pipeline({ IRC_PORT: `${feed.port}`, WIKI_JOB: JOB });
    const aggregator = await aggregate();
    const reader = consume(results);
    const arrivals = [];
    reader.onRecord(() => arrivals.push(Date.now()));
    const ingest = await start(['ingest'], env).ready();

    const measuredFromMs = Date.now() + WARM_UP_SECONDS * 1_000;
    const cpu = () => aggregator.metric('wiki_process_cpu_seconds_total');
    await sleep(WARM_UP_SECONDS * 1_000);
    const cpuBefore = await cpu();
    const memory = [];
    while (Date.now() < measuredFromMs + SECONDS * 1_000) {
      memory.push(await aggregator.metric('wiki_process_resident_memory_bytes'));
      await sleep(2_000);
    }
    const cpuShare = ((await cpu()) - cpuBefore) / SECONDS;
    // The peak comes at the start, and lasts until V8 shrinks its heap, in the warm-up or after it.
    const peak = await peakMegabytes(aggregator);
    const median = Math.round(quantile(memory, 0.5) / 1e6);
    feed.close();

    const edits = await ingest.metric('wiki_ingest_lines_total{outcome="edit"}');
    await expect.poll(reader.counted).toBe(edits);

    const delays = reader.records().map(({ timeMs }, index) => {
      return { warm: timeMs >= measuredFromMs, ms: arrivals[index] - (timeMs + 1) };
    });
    const delaysWhere = (warm) => delays.filter((d) => d.warm === warm).map(({ ms }) => ms);
    process.stdout.write(`
${JOB} at ${RATE} edits a second for ${SECONDS} s; ${machine}
window end to reader   ${percentiles(delaysWhere(true))} results
  in the ${WARM_UP_SECONDS} s warm-up  ${percentiles(delaysWhere(false))} results
late edits             ${await aggregator.metric('wiki_aggregator_late_records_total')} of ${edits}
aggregator memory      ${median} MB resident (median), ${peak} MB at most since launch
aggregator CPU         ${(cpuShare * 100).toFixed(1)}% of a core
`);
  },
);
