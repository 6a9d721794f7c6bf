import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import process from 'node:process';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { manifestsIn } from '../support/manifests.js';
import { commandsOfDocs } from '../support/pages.js';
import { hasCluster, operator } from './support/operator.js';

const STRICTLY = ['--dry-run=server', '--validate=strict', '--warnings-as-errors'];

/** No package has Strimzi's CRDs, so these take any fields. test/deployment checks those. */
function standInCrd(kind) {
  const [group, plural] = ['kafka.strimzi.io', `${kind.toLowerCase()}s`];
  const openAPIV3Schema = { type: 'object', 'x-kubernetes-preserve-unknown-fields': true };
  const versions = [{ name: 'v1', served: true, storage: true, schema: { openAPIV3Schema } }];
  return {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `${plural}.${group}` },
    spec: { group, versions, names: { kind, plural }, scope: 'Namespaced' },
  };
}

function operatorsCrds() {
  const folder = process.env.TEST_CLUSTER_CRDS;
  return [
    ...readdirSync(folder).map((name) => parse(readFileSync(join(folder, name), 'utf8'))),
    ...['Kafka', 'KafkaNodePool', 'KafkaTopic', 'KafkaUser'].map(standInCrd),
  ];
}

describe.skipIf(!hasCluster)('the production overlay, with no operator', () => {
  const op = operator({ home: 'production' });
  const { take, left } = commandsOfDocs({ forProduction: true });
  let manifests;
  const ofKind = (kind) => structuredClone(manifests.ofKind(kind));

  it('passes a server-side dry run', async () => {
    // CRDs belong to no namespace, so those that the cluster already has are left as they are.
    const present = (await op.list('crds')).map(({ metadata }) => metadata.name);
    const missing = operatorsCrds().filter(({ metadata }) => !present.includes(metadata.name));
    if (missing.length > 0) {
      op.atEnd(() => op.send(missing, 'delete', '--ignore-not-found'));
      await op.send(missing, 'create');
      await op.send(missing, 'wait', '--for', 'condition=Established');
    }
    manifests = manifestsIn(await op.kubectl('kustomize', 'k8s/overlays/production'));
    // A dry run makes no namespace, and the rest cannot be judged without one.
    await op.send(ofKind('Namespace'), 'apply');

    const said = await op.shell(`${take('overlays/production')} ${STRICTLY.join(' ')}`);
    expect(said.match(/server dry run/g)).toHaveLength(manifests.all.length);
  });

  it('would fail it for a wrong field of a custom resource, or a pod with more rights', async () => {
    const [[scaled], [monitor], [deployment]] = ['ScaledObject', 'PodMonitor', 'Deployment'].map(
      ofKind,
    );
    scaled.spec.maxReplicas = 6;
    monitor.spec.podMetricsEndpoints[0].interval = 'often';
    deployment.spec.template.spec.securityContext.runAsNonRoot = false;
    const dryRun = (resource) => op.send(resource, 'apply', ...STRICTLY);
    await expect(dryRun(scaled)).rejects.toThrow('spec.maxReplicas');
    await expect(dryRun(monitor)).rejects.toThrow('interval');
    await expect(dryRun(deployment)).rejects.toThrow('PodSecurity "restricted');
  });

  it("takes the runbook's pause of KEDA, and gives it up", async () => {
    await op.send(ofKind('ScaledObject'), 'create');
    const annotations = async () => (await op.list('scaledobjects'))[0].metadata.annotations ?? {};
    await op.shell(take('paused-replicas=0'));
    expect(await annotations()).toEqual({ 'autoscaling.keda.sh/paused-replicas': '0' });
    await op.shell(take('paused-replicas-'));
    expect(await annotations()).toEqual({});
  });

  it("has a Secret like Strimzi's read by the docs' function", async () => {
    await op.kubectl('create', 'secret', 'generic', 'authority', '--from-literal=ca.crt=PEM');
    expect(await op.shell(`${take('get secret')}; secret authority 'ca\\.crt'`)).toBe('PEM');
  });

  it('leaves none of its commands out', () => {
    expect(left()).toEqual([]);
  });
});
