import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { alerts } from '../support/alerts.js';
import { manifestsIn } from '../support/manifests.js';
import { FILES } from '../support/tutorial-files.js';
import { hasCluster, operator } from './support/operator.js';
import { rolledOut } from './support/pods.js';
import { startPrometheus } from './support/prometheus.js';

const POD_MONITOR = parse(
  readFileSync('k8s/components/prometheus-operator/pod-monitor.yaml', 'utf8'),
);

// The rules run unchanged, and so take seven minutes to fire. Two trials share that wait.
describe.skipIf(!hasCluster)('Prometheus in the cluster', () => {
  const [one, other] = [operator(), operator()];
  let api;

  /** Deploys the tutorial's job on a trial's Kafka, and returns its PodMonitor. */
  async function deployEditors(op, namespace) {
    const overlay = parse(op.localize(FILES['kustomization.yaml']));
    const components = ['../wiki-edits/k8s/job/pod-monitor'];
    const folder = op.writeOverlay('editors', { ...overlay, namespace, components });
    const { all, ofKind } = manifestsIn(await op.kubectl('kustomize', folder));
    const [monitor] = ofKind('PodMonitor');
    await op.send(
      all.filter((each) => each !== monitor),
      'apply',
    );
    return monitor;
  }

  const query = async (text) => (await api(`query?query=${encodeURIComponent(text)}`)).result;
  const named = (series) =>
    series.map(({ metric }) => `${metric.alertname} ${metric.namespace}`).sort();
  const firing = async () => named(await query('ALERTS{alertstate="firing"}'));

  async function scale(replicas) {
    await one.kubectl('scale', 'deployment/feed', `--replicas=${Math.min(replicas, 1)}`);
    await other.kubectl('scale', 'deployment/wiki-edits-aggregator', `--replicas=${replicas}`);
  }
  const expected = () => [
    `WikiEditsNoResults ${other.namespace}`,
    `WikiEditsNotArriving ${one.namespace}`,
  ];

  it('finds every pod through the API, scrapes it, and evaluates the rules', async () => {
    const monitors = [];
    for (const op of [one, other]) {
      await op.kubectl('apply', '--kustomize', 'k8s/overlays/trial');
      await rolledOut(op);
      const { metadata, spec } = POD_MONITOR;
      monitors.push({ metadata: { ...metadata, namespace: op.namespace }, spec });
    }
    // One job has a namespace with no bridge. The other could hide the silence of its neighbours.
    await one.kubectl('create', 'namespace', one.namespaces.editors);
    monitors.push(await deployEditors(one, one.namespaces.editors));
    monitors.push(await deployEditors(other, other.namespace));
    await rolledOut(one, '--namespace', one.namespaces.editors);
    await rolledOut(other);
    api = await startPrometheus(one, monitors);

    const scraped = async () =>
      (await query('count by (job) (wiki_build_info and on (pod) up == 1)'))
        .map(({ value }) => Number(value[1]))
        .sort();
    await expect.poll(scraped).toEqual([2, 2, 5, 5]);
    const working = 'sum by (job) (rate(wiki_aggregator_results_total[1m])) > 0';
    await expect.poll(() => query(working)).toHaveLength(4);
    const health = async () => (await api('rules')).groups[0].rules.map((rule) => rule.health);
    await expect.poll(health).toEqual(alerts.map(() => 'ok'));
    // If a scrape saw a job read its backlog, WikiEditsResultsLate is pending for its range of 5 minutes.
    await expect.poll(() => query('ALERTS'), { timeout: 360_000 }).toEqual([]);
  });

  it('fires one alert for a feed that has stopped, and one for aggregators', async () => {
    await scale(0);
    await expect.poll(firing, { timeout: 600_000, interval: 5_000 }).toEqual(expected());
  });

  it('clears both when they are back, and has fired no other', async () => {
    await scale(2);
    await expect.poll(firing, { interval: 2_000 }).toEqual([]);
    expect(named(await query('max_over_time(ALERTS{alertstate="firing"}[1h])'))).toEqual(
      expected(),
    );
  });
});
