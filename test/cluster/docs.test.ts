import { describe, expect, it } from 'vitest';
import { dashboardJob, dashboardState } from '../support/dashboard-state.js';
import { FILES } from '../support/tutorial-files.js';
import { hasCluster, operator } from './support/operator.js';
import { commandsOfDocs, yamlOfDocs } from '../support/pages.js';
import { readinessOf, rolledOut } from './support/pods.js';

const TOTAL = /^\(.+,-?\d+\)$/m;
const EDITORS = /^people: \d+ edits by \d+$/m;

describe.skipIf(!hasCluster)("the docs' kubectl commands, on the trial", () => {
  const op = operator({ asWritten: true });
  const { take, left } = commandsOfDocs({ forProduction: false });
  const run = (part, cwd) => op.shell(take(part), cwd);

  async function prints(command, pattern) {
    const { text, stop } = op.follow(command);
    await expect.poll(text).toMatch(pattern);
    stop();
  }

  /** Runs a port-forward, until the dashboard behind it shows this group at work. */
  async function showsDashboard(command, name) {
    const { text, stop } = op.follow(command);
    await expect.poll(text).toContain('Forwarding');
    const url = `http://${/Forwarding from (\S+)/.exec(text())[1]}`;
    await expect
      .poll(() => dashboardJob(url))
      .toMatchObject({ report: { group: name, members: [{}, {}] } });
    await expect.poll(() => dashboardState(url)).toMatchObject({ notices: [] });
    stop();
  }

  it('start it, and read its results and its dashboard', async () => {
    await run('overlays/trial');
    await run('wiki-edits-trial wait');
    await prints(take('kafka-console-consumer.sh'), TOTAL);
    await prints(take('deployment/wiki-edits-aggregator -- wiki-edits tail'), TOTAL);
    await showsDashboard(take('service/wiki-edits-dashboard'), 'wiki-aggregator');
  });

  it("deploy the tutorial's job beside it, with nothing of a bridge", async () => {
    const folder = op.writeOverlay('editors', FILES['kustomization.yaml']);
    await run('create namespace', folder);
    await run('apply --kustomize .', folder);
    await run('editors wait', folder);
    await prints(take('editors exec'), EDITORS);
    await showsDashboard(take('editors port-forward'), 'wiki-editors-job');

    const kinds = 'deployments,services,poddisruptionbudgets,networkpolicies,configmaps';
    const made = await op.list(kinds, '--namespace', op.namespaces.editors);
    expect(JSON.stringify(made)).not.toMatch(/ingest|irc/);
  });

  it('deploy a second job into that namespace, where each keeps to its own pods', async () => {
    const inEditors = ['--namespace', op.namespaces.editors];
    await op.kubectl('apply', '--kustomize', op.writeOverlay('totals', yamlOfDocs('totals-')));
    await rolledOut(op, ...inEditors);
    const tail = 'exec deployment/totals-wiki-edits-aggregator -- wiki-edits tail';
    await prints(`kubectl --namespace editors ${tail}`, /^\(all,-?\d+\)$/m);

    const budgets = await op.list('poddisruptionbudgets', ...inEditors);
    expect(budgets.map(({ status }) => status.currentHealthy)).toEqual([2, 2]);
    const slices = await op.list('endpointslices', ...inEditors);
    expect(slices.map(({ endpoints }) => endpoints.length)).toEqual([1, 1]);
    await op.kubectl('delete', 'namespace', op.namespaces.editors, '--wait=false');
  });

  it('follow the runbook', async () => {
    await expect
      .poll(op.shell.bind(op, take('wiki-edits status')))
      .toMatch(/^wiki-aggregator: healthy/);
    expect(await run('get pods')).toMatch(/wiki-edits-ingest-\S+ +1\/1 +Running/);
    expect(await run('logs')).toMatch(/pod\/wiki-edits-ingest.*Writing to wiki-edits/);

    await run('scale');
    await expect.poll(() => readinessOf(op, 'aggregator')).toHaveLength(4);
    await op.kubectl('apply', '--kustomize', 'k8s/overlays/trial');
    await expect.poll(() => readinessOf(op, 'aggregator')).toHaveLength(2);

    await op.shell(
      "kubectl set image deployment/wiki-edits-{ingest,aggregator,dashboard} '*=wiki-edits:test-broken'",
    );
    expect((await run('rollout undo')).match(/rolled back/g)).toHaveLength(3);
    expect((await run('rollout status')).match(/successfully rolled out/g)).toHaveLength(2);
    await rolledOut(op);
    expect(await run('verify')).toMatch(/Checked [1-9]\d* results/);
  });

  it('leave none out', () => {
    expect(left()).toEqual([]);
  });
});
