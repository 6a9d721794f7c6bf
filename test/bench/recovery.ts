import process from 'node:process';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectProducer, sendInChunks } from '@wiki-edits/kafka';
import { expect, it } from 'vitest';
import { broker, consume, edit, kafka, pipeline } from '../support/kafka.js';
import { run, start } from '../support/processes.js';
import { seeded } from '../support/random.js';
import { startTraffic } from '../support/traffic.js';
import { machine, percentiles } from '../support/report.js';

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 10);
/** Enough to fill every partition's id memory, which a takeover has to read. */
const EARLIER_EDITS = 90_000;

async function partitionsOf(member) {
  const { text } = await member.get('/metrics');
  const series = text.matchAll(/^wiki_aggregator_lag_records\{partition="(\d)"/gm);
  return Array.from(series, ([, partition]) => partition);
}

// It fails on wrong output only. The figures are for people to judge.
it(
  'measures how soon the partitions of an aggregator that ended publish again',
  { timeout: (300 + ROUNDS * 60) * 1_000 },
  async () => {
    expect(broker, 'the benchmark needs Java and Maven').toBeDefined();
    const random = seeded(1);
    const traffic = await startTraffic(100, random);
    // A short window, so that waiting for its end adds little.
    const names = pipeline({ IRC_PORT: `${traffic.port}`, WINDOW: '200ms' });
    const members = [await names.aggregate()];
    const earlier = Array.from({ length: EARLIER_EDITS }, (_, n) =>
      edit(`user${n % 600}`, 1, Date.now(), { id: `earlier:${n}`, summary: 'x'.repeat(250) }),
    );
    await kafka(async (client) =>
      sendInChunks(await connectProducer(client, {}), names.edits, earlier),
    );
    await start(['ingest'], names.env).ready();
    traffic.start();

    const newestStartMs = new Map();
    consume(names.results).onRecord(({ headers }) => {
      newestStartMs.set(headers['source-partition'], Number(headers['window-start']));
    });
    const untilPublishing = (partitions, sinceMs) => {
      const arePublishing = () => partitions.every((each) => newestStartMs.get(each) >= sinceMs);
      return expect.poll(arePublishing, { interval: 5 }).toBe(true);
    };

    const lines = [];
    for (const signal of ['SIGTERM', 'SIGKILL']) {
      const times = [];
      while (times.length < ROUNDS) {
        members.push(await names.aggregate());
        await sleep(3_000 + random.below(1_000));
        const victim = members.shift();
        const partitions = await partitionsOf(victim);
        expect(partitions).toHaveLength(3);
        await untilPublishing(partitions, Date.now());

        const signalledAtMs = Date.now();
        await victim.stop(signal);
        // A window that starts after the victim has gone can only be the survivor's.
        await untilPublishing(partitions, Date.now());
        times.push(Date.now() - signalledAtMs);
      }
      lines.push(`${signal}  ${percentiles(times)} rounds`);
    }
    expect(await run(['verify'], { env: names.env })).toMatchObject({ code: 0 });
    process.stdout.write(`\nSignal to reader; ${machine}\n${lines.join('\n')}\n`);
  },
);
