import { readdirSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, it } from 'vitest';
import { CATALOGUE } from '../../apps/cli/src/settings/catalogue.js';
import { hasKustomize, portOf, render, selects } from '../support/manifests.js';
import { scratchFolder } from '../support/scratch.js';
import { schemaFaults } from './schema.js';

const foldersIn = (parent) => readdirSync(parent).map((name) => join(parent, name));
const OVERLAYS = foldersIn('k8s/overlays');
const SERVICES = ['wiki-edits-ingest', 'wiki-edits-aggregator'];

/** An overlay of a user's own, which adds components to the base. */
function baseWith(...added) {
  const folder = scratchFolder();
  const [resources, components] = [['k8s/base'], added].map((paths) =>
    paths.map((path) => relative(folder, path)),
  );
  writeFileSync(join(folder, 'kustomization.yaml'), JSON.stringify({ resources, components }));
  return render(folder);
}

describe.skipIf(!hasKustomize)('the manifests', () => {
  it.each(['k8s/base', 'k8s/job', ...OVERLAYS])('%s passes strict validation', async (folder) => {
    expect(await schemaFaults(render(folder).all)).toEqual([]);
  });

  it.each(foldersIn('k8s/components'))('%s passes it on the base alone', async (component) => {
    const { all } = baseWith(component);
    expect(all.length).toBeGreaterThan(render('k8s/base').all.length);
    expect(await schemaFaults(all)).toEqual([]);
  });

  it("on EventStreams, let Strimzi's bridges read their position", () => {
    const { find, podOf } = baseWith('k8s/components/strimzi', 'k8s/components/eventstreams');
    expect(podOf('wiki-edits-ingest').variables.FEED_SOURCE).toBe('eventstreams');
    expect(find('KafkaUser', 'wiki-edits-ingest').spec.authorization.acls).toEqual([
      { resource: { type: 'topic', name: 'wiki-edits' }, operations: ['Write', 'Read'] },
    ]);
  });

  it('would fail it for a wrong field, value or version, also in a custom resource', async () => {
    const { ofKind } = render('k8s/overlays/production');
    const [[deployment], [kafka], [scaled], [monitor], [topic]] = [
      ...['Deployment', 'Kafka', 'ScaledObject', 'PodMonitor', 'KafkaTopic'],
    ].map(ofKind);
    deployment.spec.template.spec.containers[0].livenessProbe.httpGet.pathh = '/';
    kafka.spec.kafka.listeners[0].authentication.typo = true;
    scaled.spec.advanced.hpaConfig = {};
    monitor.spec.podMetricsEndpoints[0].interval = 'often';
    topic.apiVersion = 'kafka.strimzi.io/v0';
    const faults = (await schemaFaults([deployment, kafka, scaled, monitor, topic])).join('\n');
    for (const name of ['pathh', 'typo', 'hpaConfig', 'interval', 'v0']) {
      expect(faults).toContain(name);
    }
  });

  it.each(['k8s/base', 'k8s/overlays/trial'])('%s needs no custom resource', (folder) => {
    const versions = new Set(render(folder).all.map(({ apiVersion }) => apiVersion));
    expect([...versions].sort()).toEqual(['apps/v1', 'networking.k8s.io/v1', 'policy/v1', 'v1']);
  });

  it.each(OVERLAYS)('%s gives its pods the restricted profile, and no token', (folder) => {
    const { ofKind, podOf } = render(folder);
    expect(ofKind('Namespace')).toMatchObject([
      { metadata: { labels: { 'pod-security.kubernetes.io/enforce': 'restricted' } } },
    ]);
    expect(ofKind('Secret')).toEqual([]);
    for (const { metadata } of ofKind('Deployment')) {
      const { spec, container } = podOf(metadata.name);
      expect(spec).toMatchObject({
        automountServiceAccountToken: false,
        securityContext: { runAsNonRoot: true, seccompProfile: { type: 'RuntimeDefault' } },
      });
      expect(container.securityContext).toMatchObject({
        allowPrivilegeEscalation: false,
        capabilities: { drop: ['ALL'] },
      });
    }
  });

  it.each(OVERLAYS)('%s sets only variables that the product reads', (folder) => {
    const known = Object.values(CATALOGUE).map(({ variable }) => variable);
    const { podOf } = render(folder);
    const used = [...SERVICES, 'wiki-edits-dashboard'].flatMap((name) =>
      Object.keys(podOf(name).variables),
    );
    expect(known).toEqual(expect.arrayContaining(used));
  });

  // A selector that matches nothing is valid, and protects or watches nothing.
  it.each(SERVICES)('%s is selected by all that is meant for it', (name) => {
    const { find, ofKind, podOf } = render('k8s/overlays/production');
    const { labels, spec, container } = podOf(name);
    const [monitor] = ofKind('PodMonitor');
    const selectors = [
      find('PodDisruptionBudget', name).spec.selector,
      spec.topologySpreadConstraints[0].labelSelector,
      monitor.spec.selector,
    ];
    expect(selectors.filter((selector) => !selects(selector, labels))).toEqual([]);
    const scraped = portOf(container, monitor.spec.podMetricsEndpoints[0].port);
    expect(scraped).toBe(portOf(container, container.livenessProbe.httpGet.port));
  });

  it.each([
    ['trial', 'wiki-edits-ingest', [53, 53, 6667, 9092]],
    ['trial', 'wiki-edits-aggregator', [53, 53, 9092, 9465]],
    ['trial', 'wiki-edits-dashboard', [53, 53, 9092, 9464, 9465]],
    ['production', 'wiki-edits-dashboard', [53, 53, 9093, 9464, 9465]],
    ['production', 'wiki-edits-ingest', [53, 53, 6667, 9093]],
    ['production', 'wiki-edits-aggregator', [53, 53, 9093, 9465]],
  ])('in %s, %s may connect to the ports %j alone', (overlay, name, expected) => {
    const { ofKind, podOf } = render(`k8s/overlays/${overlay}`);
    const { labels, variables } = podOf(name);
    const ports = ofKind('NetworkPolicy')
      .filter(({ spec }) => selects(spec.podSelector, labels))
      .flatMap(({ spec }) => spec.egress.flatMap((rule) => rule.ports.map(({ port }) => port)));
    expect(ports.sort()).toEqual(expected);
    expect(ports).toContain(Number(variables.KAFKA_BROKERS.split(':')[1]));
  });

  it('give KEDA an address that resolves in its namespace, and leave the replicas to it', () => {
    const { find, ofKind, podOf } = render('k8s/overlays/production');
    const [{ spec }] = ofKind('ScaledObject');
    const [{ metadata, authenticationRef }] = spec.triggers;
    const { variables } = podOf(spec.scaleTargetRef.name);
    const { bootstrapServersFromEnv, consumerGroupFromEnv, topicFromEnv } = metadata;
    expect([bootstrapServersFromEnv, consumerGroupFromEnv].map((v) => variables[v])).toEqual([
      'wiki-edits-kafka-bootstrap.wiki-edits.svc:9093',
      'wiki-aggregator',
    ]);
    expect(spec.maxReplicaCount).toBe(find('KafkaTopic', variables[topicFromEnv]).spec.partitions);
    expect(find('Deployment', spec.scaleTargetRef.name).spec).not.toHaveProperty('replicas');
    expect(find('TriggerAuthentication', authenticationRef.name)).toBeDefined();
  });
});
