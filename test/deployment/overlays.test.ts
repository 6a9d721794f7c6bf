import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { yamlOfDocs } from '../support/pages.js';
import { hasKustomize, render, selects } from '../support/manifests.js';
import { scratchFolder } from '../support/scratch.js';
import { FILES } from '../support/tutorial-files.js';
import { schemaFaults } from './schema.js';

/** Renders an overlay in a folder beside a clone. */
function renderBeside(overlay) {
  const folder = scratchFolder();
  cpSync('k8s', join(folder, 'wiki-edits/k8s'), { recursive: true });
  mkdirSync(join(folder, 'own'));
  writeFileSync(join(folder, 'own/kustomization.yaml'), JSON.stringify(overlay));
  return render(join(folder, 'own'));
}

describe.skipIf(!hasKustomize)("a user's overlay", () => {
  it('gives the window to the aggregators and the dashboard, and to no bridge', () => {
    const { podOf } = renderBeside(parse(yamlOfDocs('WINDOW=10s')));
    const variables = (component) => podOf(`wiki-edits-${component}`).variables;
    const shared = { KAFKA_BROKERS: 'kafka.example.com:9092', EDITS_TOPIC: 'wiki-edits' };
    expect(variables('aggregator')).toMatchObject({ ...shared, WINDOW: '10s' });
    expect(variables('dashboard')).toMatchObject({ ...shared, WINDOW: '10s' });
    expect(variables('ingest')).toMatchObject(shared);
    expect(variables('ingest')).not.toHaveProperty('WINDOW');
  });

  it("for a job selects all of that job's pods, and no others", async () => {
    const overlay = parse(FILES['kustomization.yaml']);
    overlay.components.push('../wiki-edits/k8s/job/pod-monitor');
    const { all, ofKind, podOf } = renderBeside(overlay);
    expect(await schemaFaults(all)).toEqual([]);

    const main = render('k8s/base');
    const own = podOf('editors-wiki-edits-aggregator');
    expect(own.variables).toEqual({ KAFKA_BROKERS: 'kafka.wiki-edits-trial:9092' });
    const names = JSON.stringify(all).match(/(?<="app.kubernetes.io\/name":")[^"]+/g);
    expect(new Set(names)).toEqual(new Set(['editors']));
    expect(selects(ofKind('PodMonitor')[0].spec.selector, own.labels)).toBe(true);
    expect(all.filter(({ kind, metadata }) => main.find(kind, metadata.name))).toEqual([]);
  });

  it('still works if it is from the tutorial of the release', () => {
    const literals = ['KAFKA_BROKERS=kafka.kafka:9092', 'GROUP_ID=wiki-editors-job', 'WINDOW=10s'];
    const { ofKind, podOf } = renderBeside({
      namespace: 'editors',
      resources: ['../wiki-edits/k8s/base'],
      images: [{ name: 'wiki-edits', newName: 'editors', newTag: '1' }],
      configMapGenerator: [{ name: 'wiki-edits', behavior: 'merge', literals }],
      patches: [
        {
          target: { labelSelector: 'app.kubernetes.io/component=ingest' },
          patch: '{ $patch: delete, kind: any, metadata: { name: any } }',
        },
      ],
    });
    const names = ofKind('Deployment').map(({ metadata }) => metadata.name);
    expect(names.sort()).toEqual(['wiki-edits-aggregator', 'wiki-edits-dashboard']);
    for (const name of names) {
      expect(podOf(name)).toMatchObject({
        container: { image: 'editors:1' },
        variables: Object.fromEntries(literals.map((each) => each.split('='))),
      });
    }
  });
});
