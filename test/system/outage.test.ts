import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, onTestFinished } from 'vitest';
import { dashboardState } from '../support/dashboard-state.js';
import { kafkaNode } from '../support/kafka-node.js';
import { consume, describeWithJava, pipeline, unpublishedOffsets } from '../support/kafka.js';
import { reservePorts } from '../support/ports.js';
import { run, start } from '../support/processes.js';
import { seeded } from '../support/random.js';
import { faultsIn, tracedEdit, tracedResult } from '../support/recompute.js';
import { startTraffic } from '../support/traffic.js';

const OUTAGE_MS = 60_000;
const WINDOW_MS = 5_000;

async function loneNode() {
  const [port, controllerPort] = await reservePorts(2);
  const node = await kafkaNode({ port, controllerPort });
  onTestFinished(node.remove);
  await node.start();
  return node;
}

describeWithJava('the only broker', () => {
  it(
    'is down for a minute while edits arrive, and each lands in its own window',
    { timeout: 300_000 },
    async () => {
      const node = await loneNode();
      const traffic = await startTraffic(20, seeded(1));
      const { edits, results, env, aggregate } = pipeline({
        ...{ KAFKA_BROKERS: node.address, IRC_PORT: `${traffic.port}` },
        // So that a busy machine makes no edit late while the broker is up.
        ...{ IDLE_DELAY: '3s', PARTITIONS: '2' },
      });
      const aggregator = await aggregate();
      const bridge = await start(['ingest'], env).ready();
      const dashboard = await (await start(['dashboard'], env).ready()).url();
      traffic.start();
      await expect
        .poll(() => aggregator.metric('wiki_aggregator_results_total'))
        .toBeGreaterThan(0);

      // Inside a window, which then has edits from before the outage and from during it.
      await sleep(WINDOW_MS - ((Date.now() + 1_500) % WINDOW_MS));
      await node.kill();
      await sleep(OUTAGE_MS);
      expect(await bridge.metric('wiki_ingest_buffered_edits')).toBeGreaterThan(1_000);
      for (const service of [bridge, aggregator]) {
        expect(await service.get('/readyz')).toMatchObject({ status: 503 });
        expect(await service.get('/healthz')).toMatchObject({ status: 200 });
      }
      // Kubernetes is asked to keep the bridge, which has edits to lose.
      expect(await bridge.get('/readyz?or=buffering')).toEqual({
        status: 200,
        text: 'buffering\n',
      });
      expect(await aggregator.get('/readyz?or=buffering')).toMatchObject({ status: 503 });
      expect((await dashboardState(dashboard)).notices[0].title).toBe('Kafka is unreachable');
      await node.start();
      await Promise.all([bridge.ready(), aggregator.ready()]);
      await expect.poll(() => dashboardState(dashboard)).toMatchObject({ notices: [] });
      traffic.stop();

      const reader = consume(results, node.address);
      await expect.poll(reader.counted).toBe(traffic.announced.length);
      const written = await consume(edits, node.address).complete();
      const published = (await reader.complete()).map(tracedResult);
      for (const partition of [0, 1]) {
        const own = (each) => each.partition === partition;
        const records = written.filter(own).map(tracedEdit);
        const output = { records, results: published.filter(own), letters: [] };
        expect(faultsIn(output, { idMemory: 10_000, isPunctual: true })).toEqual([]);
      }
      // The edits carry the times at which they arrived, not the time at which Kafka came back.
      expect(new Set(published.map(({ startMs }) => startMs)).size).toBeGreaterThan(
        OUTAGE_MS / WINDOW_MS,
      );
    },
  );

  // Kafka 4.4 then often loses the markers of one of the commits.
  it('is killed while four jobs commit, and each publishes everything once', async () => {
    const node = await loneNode();
    const traffic = await startTraffic(20, seeded(1));
    const settings = { KAFKA_BROKERS: node.address, IRC_PORT: `${traffic.port}` };
    const jobs = [1, 2, 3, 4].map(() => pipeline({ ...settings, WINDOW: '1s', PARTITIONS: '2' }));
    const aggregators = await Promise.all(jobs.map((job) => job.aggregate()));
    const bridges = await Promise.all(jobs.map(({ env }) => start(['ingest'], env).ready()));
    traffic.start();
    const results = () => aggregators.map((each) => each.metric('wiki_aggregator_results_total'));
    const anyResult = async () => (await Promise.all(results())).some((count) => count > 0);
    await expect.poll(anyResult, { interval: 10 }).toBe(true);

    await node.kill();
    await node.start();
    await Promise.all([...aggregators, ...bridges].map((each) => each.ready()));
    traffic.stop();
    for (const bridge of bridges) expect(await bridge.stop()).toBe(0);
    for (const job of jobs) {
      await expect.poll(() => unpublishedOffsets(job, node.address)).toBe(0);
      expect(await run(['verify'], job)).toMatchObject({ code: 0 });
    }
  });
});
