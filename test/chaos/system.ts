import { expect, onTestFinished } from 'vitest';
import { consume, pipeline, produceAt } from '../support/kafka.js';
import { start } from '../support/processes.js';
import { seeded } from '../support/random.js';
import { startTraffic } from '../support/traffic.js';
import { startCluster } from './cluster.js';
import { startOtherJobs } from './other-jobs.js';

export const PARTITIONS = [0, 1, 2, 3, 4, 5];
export const SESSION_MS = 4_000;
export const WINDOW_MS = 1_000;
/** Longer than a send takes on a busy machine, so that the judge has few edits to excuse. */
export const IDLE_DELAY_MS = 750;
const EDITS_A_SECOND = 100;

/** Two bridges and two members of each job on three brokers, under traffic that includes bad records. */
export async function startSystem(seed) {
  const cluster = await startCluster(onTestFinished);
  const traffic = await startTraffic(EDITS_A_SECOND, seeded(seed + 1));
  const names = pipeline({
    KAFKA_BROKERS: cluster.proxied,
    IRC_PORT: `${traffic.port}`,
    WINDOW: `${WINDOW_MS}ms`,
    IDLE_DELAY: `${IDLE_DELAY_MS}ms`,
    SESSION_TIMEOUT: `${SESSION_MS}ms`,
  });
  const bridge = () => start(['ingest'], names.env).ready();
  const aggregators = await Promise.all([names.aggregate(), names.aggregate()]);
  const bridges = await Promise.all([bridge(), bridge()]);
  const { total, words, sessions, pairs, stopLines } = await startOtherJobs(
    cluster,
    names,
    seeded(seed + 2),
  );

  const newestStartMs = PARTITIONS.map(() => 0);
  const live = consume(names.results, cluster.direct);
  live.onRecord(({ headers }) => {
    newestStartMs[headers['source-partition']] = Number(headers['window-start']);
  });
  traffic.start();
  // A send that fails may or may not have landed. The judge reads the topic and finds out.
  let sent;
  const junk = setInterval(() => {
    sent = produceAt(cluster.direct, names.edits, [{ value: 'junk' }]).catch(String);
  }, 1_700);
  onTestFinished(() => clearInterval(junk));

  return {
    ...{
      ...names,
      cluster,
      traffic,
      live,
      aggregators,
      bridges,
      bridge,
      total,
      words,
      sessions,
      pairs,
      hits: [],
    },
    stopTraffic: () => {
      traffic.stop();
      clearInterval(junk);
      return Promise.all([sent, stopLines()]);
    },
    /** Every partition publishes a window that starts after this call, and every process is ready. */
    async untilFlowing(members = aggregators) {
      const sinceMs = Date.now();
      const stalled = () => PARTITIONS.filter((partition) => newestStartMs[partition] < sinceMs);
      await expect.poll(stalled, { message: 'partitions that publish nothing' }).toEqual([]);
      const silent = () =>
        [total, words, sessions, pairs].filter((job) => job.newestMs < sinceMs).map((j) => j.name);
      await expect.poll(silent, { message: 'jobs that publish nothing' }).toEqual([]);
      const all = [...members, ...bridges, ...total.members, ...words.members, ...sessions.members];
      await Promise.all(all.map((each) => each.ready()));
    },
  };
}

/** The partitions in which the member has an open window that is not about to end. */
export async function openWindowsOf(member) {
  let open;
  const look = async () => {
    const askedAtMs = Date.now();
    const { text } = await member.get('/metrics');
    const series = text.matchAll(/^wiki_aggregator_open_window_edits\{partition="(\d)"\} [1-9]/gm);
    const phaseMs = askedAtMs % WINDOW_MS;
    const isMidWindow =
      phaseMs > WINDOW_MS * 0.2 && phaseMs + Date.now() - askedAtMs < WINDOW_MS * 0.8;
    open = isMidWindow ? Array.from(series, ([, partition]) => Number(partition)) : [];
    return open;
  };
  await expect.poll(look, { interval: 30, message: 'open windows' }).not.toEqual([]);
  return open;
}
