import process from 'node:process';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeEach, expect, it } from 'vitest';
import { dashboardState } from '../support/dashboard-state.js';
import { docker } from '../support/docker.js';
import { captureLine } from '../support/irc.js';
import { render } from '../support/manifests.js';
import { startProcess } from '../support/processes.js';
import { peakBytesIn } from '../support/report.js';
import { image, startNode } from './pods.js';

// Each case fails if a pod dies under the limits of its manifest. The figures are for people to judge.

const PATIENT = { timeout: 600_000, interval: 500 };
const STEADY_SECONDS = 120;

let node;
beforeEach(async () => {
  expect(image, 'the benchmark needs a Docker engine').toBeDefined();
  node = await startNode(render('k8s/overlays/trial'));
});

async function report(name, pod, more = '') {
  const status = await docker('exec', pod.id, 'cat', '/proc/1/status');
  const mebibytes = Math.round(peakBytesIn(status) / 2 ** 20);
  process.stdout.write(`${name}: ${mebibytes} MiB at most${more}\n`);
}

it.each([3, 1_000])('at %i edits a second', PATIENT, async (rate) => {
  await node.startPod('kafka');
  await node.startPod('feed', { DEMO_RATE: `${rate}` });
  const [bridge] = await node.startAll('wiki-edits-ingest');
  const [aggregator] = await node.startAll('wiki-edits-aggregator');
  const dashboard = await node.startPod('wiki-edits-dashboard');
  await expect.poll(() => aggregator.metric('wiki_aggregator_results_total')).toBeGreaterThan(0);
  await sleep(20_000);

  const measure = async ([name, pod]) => {
    const cpuSeconds = () => pod.metric('wiki_process_cpu_seconds_total');
    const before = await cpuSeconds();
    await sleep(STEADY_SECONDS * 1_000);
    const millicores = Math.round((((await cpuSeconds()) - before) / STEADY_SECONDS) * 1_000);
    await report(`${name} at ${rate} edits a second`, pod, `, ${millicores}m CPU`);
  };
  await Promise.all(Object.entries({ bridge, aggregator, dashboard }).map(measure));
});

it('a bridge whose buffer is full', PATIENT, async () => {
  const feed = await node.startPod('feed', { DEMO_RATE: '5000' });
  const bridge = await node.startPod('wiki-edits-ingest');
  await expect.poll(() => bridge.metric('wiki_ingest_edits_dropped_total')).toBeGreaterThan(0);
  await feed.terminate();
  await node.startPod('kafka');
  await expect.poll(() => bridge.metric('wiki_ingest_edits_published_total')).toBe(100_000);
  await report('bridge with a full buffer', bridge);
});

function* capture(count, timeOf, userOf) {
  for (let n = 0; n < count; n++) yield `${captureLine(timeOf(n), userOf(n), 1)}\n`;
}

it.each([
  ["a day's backlog", 250_000, (n) => Math.floor(n / 0.003), (n) => `user${n}`],
  ['six windows full of users', 2_000_000, () => 0, (n) => `user${n}`],
  ['six windows full of long names', 2_000_000, () => 0, (n) => `ワ${n}`.padEnd(66, 'x')],
])('one aggregator with %s', PATIENT, async (name, count, timeOf, userOf) => {
  const kafka = await node.startPod('kafka');
  const replay = startProcess('docker', [
    ...['run', '--rm', '--interactive', '--network', `container:${kafka.id}`],
    ...[image, 'replay', '-', '--brokers', 'kafka:9092'],
  ]);
  await pipeline(Readable.from(capture(count, timeOf, userOf)), replay.child.stdin);
  expect(await replay.closed).toBe(0);

  const aggregator = await node.startPod('wiki-edits-aggregator');
  const counted = async () =>
    (await aggregator.state()).Running ? aggregator.metric('wiki_aggregator_edits_total') : 'died';
  await expect.poll(counted, PATIENT).toBeOneOf([count, 'died']);
  expect(await counted()).toBe(count);
  await report(`aggregator with ${name}`, aggregator);

  const dashboard = await node.startPod('wiki-edits-dashboard');
  const state = () => dashboardState(`http://127.0.0.1:${dashboard.hostPort('http')}`);
  await expect
    .poll(state, PATIENT)
    .toMatchObject({ notices: [{ title: 'No edits are arriving' }] });
  await report(`dashboard after ${name}`, dashboard);
});
