import process from 'node:process';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, describe, expect, inject, it } from 'vitest';
import { parse } from 'yaml';
import { dashboardState } from '../support/dashboard-state.js';
import { hasCluster, operator } from './support/operator.js';
import { yamlOfDocs } from '../support/pages.js';
import { evict, namesOf, podsOf, readinessOf, rolledOut } from './support/pods.js';
import { watchTraffic } from './support/traffic.js';

const SERVICES = ['ingest', 'aggregator', 'dashboard'];
const deployment = (component) => `deployment/wiki-edits-${component}`;
const patch = (name, ...operations) => ({
  target: { kind: 'Deployment', name },
  patch: JSON.stringify(operations),
});
const set = (path, value) => ({ op: 'add', path: `/spec/template/spec/${path}`, value });

/** The trial at 50 edits a second. With windows of a second, a pause of a few seconds shows. */
const overlayOf = ({ clone, tag, shared, job, replicas, canKill }) => ({
  resources: [`../${clone}/k8s/overlays/trial`],
  images: [{ name: 'wiki-edits', newTag: tag }],
  replicas,
  configMapGenerator: [
    { name: 'wiki-edits', behavior: 'merge', literals: shared },
    ...(job ? [{ name: 'wiki-edits-job-settings', behavior: 'merge', literals: job }] : []),
  ],
  patches: [
    patch(
      'feed',
      set('containers/0/image', 'wiki-edits-feed:test'),
      set('containers/0/env', [{ name: 'DEMO_RATE', value: '50' }]),
    ),
    // No signal from inside a container can kill its first process.
    ...(canKill ? [patch('wiki-edits-aggregator', set('shareProcessNamespace', true))] : []),
  ],
});

describe.skipIf(!hasCluster)("an operator's week, with no edit lost or counted twice", () => {
  const op = operator();
  const { kubectl } = op;
  const settings = { clone: 'released', tag: 'test-released', shared: ['WINDOW=1s'] };
  const pauses = [];
  let traffic;

  async function apply(changes) {
    const folder = op.writeOverlay('week', overlayOf(Object.assign(settings, changes)));
    await kubectl('apply', '--kustomize', folder);
  }
  const scale = (target, count) => kubectl('scale', target, '--replicas', `${count}`);
  async function notice() {
    const url = `http://127.0.0.1:${await op.forward(deployment('dashboard'), 8081)}`;
    return async () => (await dashboardState(url)).notices[0]?.title;
  }

  function step(name, act) {
    it(name, async () => {
      const startMs = Date.now();
      await act();
      await rolledOut(op);
      await traffic.allCounted();
      pauses.push(`${(traffic.longestPauseMs(startMs) / 1_000).toFixed(1).padStart(5)} s  ${name}`);
    });
  }
  /** A step that the short suite leaves out. */
  const longStep = (...args) => inject('isShort') || step(...args);
  afterAll(() => {
    process.stdout.write(`\nThe longest pause in a partition's results:\n${pauses.join('\n')}\n`);
  });

  it("starts on the release's image and base", async () => {
    op.copyWithReleasedBase('released');
    await apply({ replicas: [{ name: 'wiki-edits-ingest', count: 0 }] });
    await kubectl('rollout', 'status', 'deployment/feed');
    traffic = await watchTraffic(op, () => apply({ replicas: [] }));
  });

  step('upgrade from the release', async () => {
    await apply({ clone: 'wiki-edits', tag: 'test', shared: [], job: ['WINDOW=1s'] });
    await rolledOut(op);
    for (const component of SERVICES) {
      const images = (await podsOf(op, component)).map(({ image }) => image);
      expect(new Set(images)).toEqual(new Set(['wiki-edits:test']));
    }
  });

  longStep('do nothing', () => sleep(15_000));

  for (const [component, name] of Object.entries({
    aggregator: 'aggregators',
    ingest: 'bridges',
  })) {
    longStep(`roll the ${name}`, async () => {
      const before = await namesOf(op, component);
      await kubectl('rollout', 'restart', deployment(component));
      await rolledOut(op);
      expect((await namesOf(op, component)).filter((each) => before.includes(each))).toEqual([]);
    });

    longStep(`delete one of the ${name}`, async () => {
      const [pod] = await namesOf(op, component);
      const log = op.shell(`kubectl logs --follow ${pod}`);
      // One round trip to the pod gives the log time to attach before the pod goes.
      await kubectl('exec', pod, '--', 'true');
      await kubectl('delete', 'pod', pod);
      expect(await log).toContain('Stopped');
    });

    longStep(`evict both ${name}, which is allowed one at a time`, async () => {
      const [one, other] = await namesOf(op, component);
      expect([await evict(op, one), await evict(op, other)]).toEqual([true, false]);
      await expect.poll(() => evict(op, other)).toBe(true);
    });
  }

  longStep('change the window, which leaves the bridges running', async () => {
    const bridges = await namesOf(op, 'ingest');
    for (const windowMs of [500, 1_000]) {
      await apply({ job: [`WINDOW=${windowMs}ms`] });
      await rolledOut(op);
      await traffic.allCounted();
      const { startMs, endMs } = traffic.results().at(-1);
      expect(endMs - startMs).toBe(windowMs);
    }
    expect(await namesOf(op, 'ingest')).toEqual(bridges);
  });

  step('scale up as the runbook says, which outlasts the next apply', async () => {
    await apply(parse(yamlOfDocs('replicas:')));
    await rolledOut(op);
    await apply({});
    expect(await readinessOf(op, 'aggregator')).toEqual([true, true, true, true]);
  });

  step('scale down', async () => {
    await apply({ replicas: [] });
    await expect.poll(() => readinessOf(op, 'aggregator')).toEqual([true, true]);
  });

  longStep('roll out a broken version, and undo it', async () => {
    const working = await Promise.all(SERVICES.map((component) => podsOf(op, component)));
    await apply({ tag: 'test-broken' });
    for (const [index, component] of SERVICES.entries()) {
      const newest = async () => (await podsOf(op, component)).at(-1);
      await expect.poll(async () => (await newest()).restarts).toBeGreaterThan(1);
      expect((await podsOf(op, component)).slice(0, -1)).toEqual(working[index]);
    }
    await kubectl('rollout', 'undo', ...SERVICES.map(deployment));
    await rolledOut(op);
    await apply({ tag: 'test' });
  });

  longStep('give the bridges a wrong feed, which replaces neither', async () => {
    const working = await podsOf(op, 'ingest');
    await kubectl('set', 'env', deployment('ingest'), 'IRC_HOST=127.0.0.1');
    await sleep(25_000);
    expect(await podsOf(op, 'ingest')).toMatchObject([...working, { isReady: false }]);
    await kubectl('rollout', 'undo', deployment('ingest'));
  });

  longStep('restart Kafka', async () => {
    await kubectl('delete', 'pod', '--selector', 'app.kubernetes.io/name=kafka');
  });

  step('stop Kafka, and meanwhile apply six changes and evict a bridge', async () => {
    const bridges = await podsOf(op, 'ingest');
    const title = await notice();
    await scale('deployment/kafka', 0);
    await expect.poll(title).toBe('Kafka is unreachable');
    await expect.poll(() => readinessOf(op, 'aggregator')).toEqual([false, false]);
    // One more period of the probes, in which a bridge too would have been found unready.
    await sleep(5_000);
    expect(await podsOf(op, 'aggregator')).toMatchObject([{ restarts: 0 }, { restarts: 0 }]);

    for (const window of ['2s', '3s', '1s']) await apply({ job: [`WINDOW=${window}`] });
    expect(await podsOf(op, 'ingest')).toEqual(bridges);

    // An overlay that was written for the release has its window where the bridges see it.
    for (const window of ['2s', '3s', '1s']) {
      const before = await namesOf(op, 'ingest');
      await apply({ shared: [`WINDOW=${window}`] });
      const added = async () => (await namesOf(op, 'ingest')).filter((n) => !before.includes(n));
      await expect.poll(added).toHaveLength(1);
    }
    expect(await podsOf(op, 'ingest')).toMatchObject([...bridges, { isReady: false }]);

    const [one, other] = bridges.map(({ name }) => name);
    expect([await evict(op, one), await evict(op, other)]).toEqual([true, false]);
    await apply({ canKill: true });
    await scale('deployment/kafka', 1);
  });

  step('kill an aggregator', async () => {
    const [pod] = await namesOf(op, 'aggregator');
    const pid = "$(grep -lxz 'aggregat[e]' /proc/[0-9]*/cmdline | cut -d/ -f3)";
    // The shell may die with the container, so only the pod's status tells how it went.
    await kubectl('exec', pod, '--', 'sh', '-c', `kill -KILL ${pid}`).catch(() => undefined);
    const exitCode = 'jsonpath={.status.containerStatuses[0].lastState.terminated.exitCode}';
    await expect.poll(() => kubectl('get', 'pod', pod, '--output', exitCode)).toBe('137');
  });

  it("ends with exactly the feed's edits in the results", async () => {
    await scale('deployment/feed', 0);
    await expect.poll(await notice()).toBe('The feed is down');
    await traffic.balanced();
    const verdict = await kubectl('exec', deployment('aggregator'), '--', 'wiki-edits', 'verify');
    expect(verdict).toContain(`Checked ${traffic.results().length} results`);
    pauses.push(`${traffic.edits().length} edits gave ${traffic.results().length} results.`);
  });

  it('lets a drain evict the bridges while the feed is down', async () => {
    await expect.poll(() => readinessOf(op, 'ingest')).toEqual([false, false]);
    for (const pod of await namesOf(op, 'ingest')) {
      expect(await evict(op, pod)).toBe(true);
      await kubectl('wait', 'pod', pod, '--for', 'delete');
    }
  });
});
