import { stringify } from 'yaml';
import { ruleGroups } from '../../support/alerts.js';
import { toolPod } from './pods.js';

const RBAC = 'rbac.authorization.k8s.io';
const NAME = 'prometheus';

/** The scrape job that the Prometheus operator makes of a PodMonitor, for the fields that ours use. */
function scrapeJobOf({ metadata: { namespace, name }, spec }) {
  const [{ port, path, interval, relabelings = [] }] = spec.podMetricsEndpoints;
  const from = (label) => ({ source_labels: [`__meta_kubernetes_${label.replace(/\W/g, '_')}`] });
  const keep = (label, regex) => ({ ...from(label), action: 'keep', regex });
  return {
    job_name: `${namespace}/${name}`,
    metrics_path: path,
    scrape_interval: interval,
    kubernetes_sd_configs: [{ role: 'pod', namespaces: { names: [namespace] } }],
    relabel_configs: [
      ...Object.entries(spec.selector.matchLabels).map(([k, v]) => keep(`pod_label_${k}`, v)),
      keep('pod_container_port_name', port),
      { ...from('namespace'), target_label: 'namespace' },
      { ...from('pod_name'), target_label: 'pod' },
      ...relabelings.map((each) => ({
        source_labels: each.sourceLabels,
        target_label: each.targetLabel,
      })),
    ],
  };
}

/** Lets a Prometheus in `home` list the pods of a namespace, and reach them. */
function accessTo(namespace, home) {
  const metadata = { name: NAME, namespace };
  const namespaceSelector = { matchLabels: { 'kubernetes.io/metadata.name': home } };
  return [
    {
      ...{ apiVersion: `${RBAC}/v1`, kind: 'Role', metadata },
      rules: [{ apiGroups: [''], resources: ['pods'], verbs: ['get', 'list', 'watch'] }],
    },
    {
      ...{ apiVersion: `${RBAC}/v1`, kind: 'RoleBinding', metadata },
      roleRef: { apiGroup: RBAC, kind: 'Role', name: NAME },
      subjects: [{ kind: 'ServiceAccount', name: NAME, namespace: home }],
    },
    {
      ...{ apiVersion: 'networking.k8s.io/v1', kind: 'NetworkPolicy', metadata },
      spec: {
        podSelector: {
          matchExpressions: [{ key: 'app.kubernetes.io/component', operator: 'Exists' }],
        },
        ingress: [{ from: [{ namespaceSelector }] }],
      },
    },
  ];
}

/** Starts Prometheus with our rules, on these PodMonitors. Returns a reader of its HTTP API. */
export async function startPrometheus({ namespace: home, send, kubectl, forward }, monitors) {
  const metadata = { name: NAME, namespace: home };
  const data = {
    'rules.yaml': stringify(ruleGroups),
    'prometheus.yaml': stringify({
      global: { evaluation_interval: '5s' },
      rule_files: ['rules.yaml'],
      scrape_configs: monitors.map(scrapeJobOf),
    }),
  };
  const pod = toolPod(
    NAME,
    {
      image: 'wiki-edits-prometheus:test',
      args: ['--config.file=/config/prometheus.yaml', '--storage.tsdb.path=/data'],
      volumeMounts: ['config', 'data'].map((name) => ({ name, mountPath: `/${name}` })),
      readinessProbe: { httpGet: { path: '/-/ready', port: 9090 }, periodSeconds: 1 },
    },
    {
      serviceAccountName: NAME,
      volumes: [
        { name: 'config', configMap: { name: NAME } },
        { name: 'data', emptyDir: {} },
      ],
    },
  );
  const watched = new Set(monitors.map((monitor) => monitor.metadata.namespace));
  await send(
    [
      { apiVersion: 'v1', kind: 'ServiceAccount', metadata },
      { apiVersion: 'v1', kind: 'ConfigMap', metadata, data },
      ...[...watched].flatMap((namespace) => accessTo(namespace, home)),
      pod,
    ],
    'create',
  );
  await kubectl('wait', 'pod', NAME, '--for', 'condition=Ready', '--timeout', '3m');
  const port = await forward(`pod/${NAME}`, 9090);
  return async (path) =>
    (await (await fetch(`http://127.0.0.1:${port}/api/v1/${path}`)).json()).data;
}
