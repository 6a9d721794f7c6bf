import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { broker, tools } from '../../support/kafka.js';
import { start, startProcess } from '../../support/processes.js';
import { peakBytesIn } from '../../support/report.js';
import { scratchFolder } from '../../support/scratch.js';

const PEERS = fileURLToPath(new URL('../../peers', import.meta.url));
const QUERIES = fileURLToPath(new URL('../../../dist/nexmark', import.meta.url));
const TICKS_A_SECOND = 100;

export const OURS = 'wiki-edits';
export const FLINK = 'Flink';
export const STREAMS = 'Kafka Streams';
export const FLINK_PROCESSING = 'Flink, processing time';

export async function buildPeers() {
  for (const peer of ['flink', 'flink-sql', 'streams']) {
    const cwd = join(PEERS, peer);
    await promisify(execFile)('mvn', ['--batch-mode', '--quiet', 'package'], { cwd }).catch(
      (error) => {
        throw new Error(`Maven could not build ${cwd}: ${error.stdout || error.message}`);
      },
    );
  }
}

/** `options` can name another `program` than today's build. */
export const ours = (names, options, flags = []) =>
  aggregate(names, ['--edits-topic', names.edits, ...flags], options);

function aggregate({ results, dlq, group }, flags, options) {
  const topics = ['--result-topic', results, '--dlq-topic', dlq];
  return start(
    ['aggregate', '--brokers', broker, '--group', group, ...topics, ...flags],
    {},
    options,
  );
}

function onJava(peer, mainClass, { results, group }, flags, heap = '512m') {
  const target = join(PEERS, peer, 'target');
  return startProcess(tools.java, [
    ...[`-Xmx${heap}`, '-XX:+UseSerialGC', `-Djava.io.tmpdir=${scratchFolder()}`],
    ...['-cp', [join(target, 'classes'), join(target, 'lib', '*')].join(delimiter), mainClass],
    ...['--brokers', broker, '--output', results, '--group', group],
    ...flags,
  ]);
}

const withInput = ({ edits }, flags) => ['--input', edits, ...flags.split(' ')];
const flink = (flags) => (names) => onJava('flink', 'FlinkJob', names, withInput(names, flags));
const flinkOnDisk = (flags) => (names) =>
  flink(`${flags} --checkpoint-dir ${scratchFolder()}`)(names);
const streams = (flags, heap) => (names) =>
  onJava('streams', 'StreamsJob', names, withInput(names, flags), heap);

const ending = (running) => Object.assign(running, { endsByItself: true });

/** Flink's best settings for each query. */
const SQL_SETTINGS = {
  q1: { parallelism: 1, heap: '512m', checkpointMs: 1_000 },
  // It reads this input in a few seconds. Results come only at checkpoints, and a steady rate needs several.
  q3: { parallelism: 1, heap: '512m', checkpointMs: 200 },
  q5: { parallelism: 1, heap: '2g', checkpointMs: 1_000 },
  q7: { parallelism: 1, heap: '512m', checkpointMs: 1_000 },
  q11: { parallelism: 1, heap: '2g', checkpointMs: 1_000 },
  q20: { parallelism: 1, heap: '2g', checkpointMs: 1_000 },
};
export const NEXMARK_QUERIES = Object.keys(SQL_SETTINGS);

export const ourQuery = (query) => (names) =>
  ending(aggregate(names, ['--job', join(QUERIES, `${query}.js`), '--until-end']));

export const flinkQuery =
  (query, { parallelism, heap, checkpointMs } = SQL_SETTINGS[query]) =>
  (names) => {
    const file = join(PEERS, 'flink-sql', 'queries', `${query}.sql`);
    const flags = [
      ...['--query', file, '--state-dir', scratchFolder()],
      ...['--parallelism', `${parallelism}`, '--checkpoint-ms', `${checkpointMs}`],
    ];
    return ending(onJava('flink-sql', 'FlinkSql', names, flags, heap));
  };

/** For each load, how to start each engine: ours with its defaults, a peer with its best settings. */
export const ENGINES = {
  dense: {
    [OURS]: ours,
    [FLINK]: flinkOnDisk('--checkpoint-ms 1000 --parallelism 1'),
    [STREAMS]: streams('--threads 2 --commit-ms 1000'),
  },
  sparse: {
    [OURS]: ours,
    [FLINK]: flinkOnDisk('--checkpoint-ms 1000 --parallelism 1'),
    // It runs out of the usual heap.
    [STREAMS]: streams('--threads 2 --commit-ms 1000', '3g'),
  },
  live: {
    [OURS]: ours,
    [FLINK]: flink('--checkpoint-ms 50 --watermark-ms 10'),
    [STREAMS]: streams('--commit-ms 10'),
    [FLINK_PROCESSING]: flink('--time processing --checkpoint-ms 50'),
  },
};

/** What processes have used since their launch, by Linux's own accounts. It is undefined once one has ended. */
export function usageOf(...processes) {
  const usage = { cpuSeconds: 0, peakMegabytes: 0 };
  for (const { child } of processes) {
    if ((child.exitCode ?? child.signalCode) !== null) return undefined;
    const read = (file) => readFileSync(`/proc/${child.pid}/${file}`, 'utf8');
    const status = read('status');
    // Linux forgets a process's memory before Node learns of its end.
    if (!status.includes('VmHWM')) return undefined;
    const [user, system] = read('stat').split(') ')[1].split(' ').slice(11, 13).map(Number);
    usage.cpuSeconds += (user + system) / TICKS_A_SECOND;
    usage.peakMegabytes += peakBytesIn(status) / 1e6;
  }
  return usage;
}
