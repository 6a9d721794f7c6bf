import { execFileSync } from 'node:child_process';
import { parseAllDocuments } from 'yaml';
import { has } from './programs.js';

export const hasKustomize = has('kustomize', 'version');

/** The resources that a kustomization gives. */
export const render = (folder) =>
  manifestsIn(execFileSync('kustomize', ['build', folder], { encoding: 'utf8' }));

/** The resources in YAML that is already rendered. */
export function manifestsIn(text) {
  const all = parseAllDocuments(text).map((document) => document.toJS());
  const ofKind = (kind) => all.filter((each) => each.kind === kind);
  const find = (kind, name) => ofKind(kind).find(({ metadata }) => metadata.name === name);

  /** A Deployment's one container, with the variables that the kubelet would give it. */
  function podOf(name) {
    const { replicas = 1, template } = find('Deployment', name).spec;
    const [container] = template.spec.containers;
    const { envFrom = [], env = [] } = container;
    const variables = Object.assign(
      {},
      ...envFrom.map(({ configMapRef: map }) => map && find('ConfigMap', map.name).data),
      Object.fromEntries(env.map((each) => [each.name, each.value])),
    );
    return {
      replicas,
      labels: template.metadata.labels,
      spec: template.spec,
      container,
      variables,
    };
  }
  return { all, ofKind, find, podOf };
}

export const selects = ({ matchLabels }, labels) =>
  Object.entries(matchLabels).every(([name, value]) => labels[name] === value);

export const portOf = ({ ports }, name) => ports.find((port) => port.name === name).containerPort;

export function bytesOf(quantity) {
  const [, number, unit] = /^(\d+)(Mi|Gi)$/.exec(quantity);
  return Number(number) * 2 ** (unit === 'Mi' ? 20 : 30);
}
