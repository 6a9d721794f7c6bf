import { execFileSync } from 'node:child_process';
import process from 'node:process';
import { expect, it } from 'vitest';
import { getReleaseCommand } from '../released/support/release.js';
import { createTopic, edit, pipeline, produce } from '../support/kafka.js';
import { machine } from '../support/report.js';
import { writeBacklog } from './side-by-side/backlog.js';
import { drain, removeTopics } from './side-by-side/drain.js';
import { ours, usageOf } from './side-by-side/engines.js';
import { getMedians, interleave, mapValues } from './side-by-side/interleave.js';
import { runPairedLive } from './side-by-side/paired-live.js';
import { DENSE, SPARSE } from './side-by-side/workloads.js';

// Today's CPU time, memory and delay against the release's. It fails on wrong output only.

const LONG = { timeout: 3_600_000 };
const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 5);
const SMALL_BATCHES = 10_000;
/** It compares medians of several rounds and no p99, so its live runs can be short. */
const LIVE_SECONDS = 60;

/** BENCH_BUILD names the folder of another built checkout to compare with. */
const release =
  process.env.BENCH_BUILD ??
  execFileSync('test/released/build', ['9b00331'], { encoding: 'utf8' }).trim();

const BUILDS = {
  today: (names, flags) => ours(names, {}, flags),
  release: (names, flags) => ours(names, getReleaseCommand(release), flags),
};

function print(load, { today, release }) {
  const both = (measure, unit) =>
    `${today[measure].toFixed(1)} against ${release[measure].toFixed(1)} ${unit} ` +
    `(${(today[measure] / release[measure]).toFixed(3)}×)`;
  const figures = [both('cpuSeconds', 'CPU seconds'), both('peakMegabytes', 'MB')];
  process.stdout.write(`${load}: ${figures.join(', ')}; ${machine}\n`);
}

/** `runRound` returns each build's measures. */
async function measureMedians(load, runRound) {
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) {
    rounds.push(await runRound(round));
    print(`${load}, round ${round + 1}`, rounds[round]);
  }
  return mapValues(BUILDS, (_, build) => getMedians(rounds.map((runs) => runs[build])));
}

it.each([DENSE, SPARSE])('drains the $name backlog', LONG, async (workload) => {
  const backlog = await writeBacklog(workload);
  // At the same time, because the machine's speed drifts by more than the builds differ.
  const drainWithBoth = async () => {
    const [today, release] = await Promise.all(
      [BUILDS.today, BUILDS.release].map((launch) => drain(backlog, launch)),
    );
    return { today, release };
  };
  print(workload.name, await measureMedians(workload.name, drainWithBoth));
  await removeTopics(backlog.topic);
});

it('follows 1,000 edits a second', LONG, async () => {
  const medians = await measureMedians('live', (round) =>
    runPairedLive(BUILDS, { rate: 1_000, seconds: LIVE_SECONDS, round }),
  );
  print('live', medians);
  const { today, release } = medians;
  process.stdout.write(`median delay: ${today.delaysMs} against ${release.delaysMs} ms\n`);
});

it.each(['uncompressed', 'gzip', 'snappy', 'lz4', 'zstd'])(
  'reads batches of one record each, %s',
  LONG,
  async (codec) => {
    const { edits } = pipeline();
    await createTopic(edits, 1, { 'compression.type': codec });
    const summary = 'a summary that repeats itself '.repeat(8);
    const batchAt = (_, n) => [edit('a', 1, Date.now() - 3_600_000 + n, { summary })];
    // The last one closes the others' windows.
    const batches = [...Array.from({ length: SMALL_BATCHES }, batchAt), [edit('a', 1, Date.now())]];
    await produce(edits, ...batches);
    const read = (launch) => async () => {
      const aggregator = launch({ ...pipeline(), edits });
      await expect
        .poll(() => aggregator.metric('wiki_aggregator_edits_total'), { interval: 250 })
        .toBeGreaterThanOrEqual(SMALL_BATCHES);
      const usage = usageOf(aggregator);
      await aggregator.stop();
      return usage;
    };
    print(codec, await interleave(codec, ROUNDS, mapValues(BUILDS, read)));
  },
);
