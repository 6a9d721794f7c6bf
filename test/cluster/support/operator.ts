import { execFile, execFileSync, spawn } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import process from 'node:process';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { afterAll, beforeEach, expect } from 'vitest';
import { createWorkspace } from './workspace.js';

/** Never the current context. Only test/cluster/run sets this, for a cluster that it has prepared. */
const CONTEXT = process.env.PREPARED_CONTEXT;
export const hasCluster = Boolean(CONTEXT);

/**
 * Someone with a clone and kubectl, whose default namespace is `home`. Call it in a `describe`: its
 * namespaces and processes end with that block. With `asWritten` the namespaces have the docs' own
 * names, unless the cluster is a user's.
 */
export function operator({ home = 'trial', asWritten = false } = {}) {
  // vitest also runs the body of a block that it skips.
  if (!hasCluster) return {};
  const root = mkdtempSync(join(tmpdir(), 'wiki-edits-cluster-'));
  const workspace = createWorkspace(root, asWritten && CONTEXT === 'private');
  const namespace = workspace.namespaces[home];
  const env = { ...process.env, KUBECONFIG: writeKubeconfig(root, namespace) };
  const options = { cwd: workspace.clone, env, maxBuffer: Infinity };
  const endings = [];

  async function run(program, args, { input, ...more } = {}) {
    const running = promisify(execFile)(program, args, { ...options, ...more });
    running.child.stdin.on('error', () => running.child.stdin.destroy()).end(input);
    return (await running).stdout.trim();
  }
  const kubectl = (...args) => run('kubectl', args);

  /** Starts a command that does not end by itself. It lists each line with the time of its arrival. */
  function follow(command) {
    const child = spawn('bash', ['-c', `exec ${workspace.localize(command)}`], options);
    const lines = [];
    let errors = '';
    child.stderr.on('data', (text) => (errors += text));
    createInterface({ input: child.stdout }).on('line', (text) => {
      lines.push({ text, atMs: Date.now() });
    });
    const stop = () => child.kill('SIGKILL');
    endings.push(stop);
    const read = () => {
      if (child.exitCode !== null) throw new Error(`${command} has ended: ${errors}`);
      return lines;
    };
    return { read, stop, text: () => read().reduce((all, { text }) => `${all}${text}\n`, '') };
  }

  /** Returns a port on loopback that leads to a port in the cluster. */
  async function forward(target, port) {
    const { text } = follow(`kubectl port-forward --address 127.0.0.1 ${target} :${port}`);
    await expect.poll(text).toContain('Forwarding');
    return Number(/:(\d+)/.exec(text())[1]);
  }

  const list = async (...args) =>
    JSON.parse(await kubectl('get', ...args, '--output', 'json')).items;

  async function describeFailure() {
    for (const each of Object.values(workspace.namespaces)) {
      const say = (...args) => kubectl('--namespace', each, ...args).catch(({ stderr }) => stderr);
      console.error(await say('get', 'pods'));
      console.error(await say('get', 'events', '--field-selector', 'type=Warning'));
      console.error(
        await say('logs', '--selector=app.kubernetes.io/name', '--prefix', '--tail=15'),
      );
    }
  }

  // Each test builds on the ones before it, so after a failure the rest would only mislead.
  let hasFailed = false;
  beforeEach(({ skip, onTestFailed }) => {
    skip(hasFailed, 'an earlier step has failed');
    onTestFailed(() => {
      hasFailed = true;
      return describeFailure();
    });
  });
  afterAll(async () => {
    const names = Object.values(workspace.namespaces);
    const outcomes = await Promise.allSettled([
      ...endings.map(async (end) => end()),
      kubectl('delete', 'namespace', ...names, '--ignore-not-found', '--wait=false'),
    ]);
    rmSync(root, { recursive: true });
    expect(outcomes.filter(({ status }) => status === 'rejected')).toEqual([]);
  });

  return {
    ...workspace,
    ...{ namespace, kubectl, follow, forward, list },
    atEnd: (end) => endings.push(end),
    /** Runs a line of the docs. */
    shell: (command, cwd = workspace.clone) =>
      run('bash', ['-euo', 'pipefail', '-c', workspace.localize(command)], { cwd }),
    /** Runs kubectl on resources that are given as objects. */
    send: (items, ...args) =>
      run('kubectl', [...args, '--filename', '-'], {
        input: JSON.stringify(
          Array.isArray(items) ? { apiVersion: 'v1', kind: 'List', items } : items,
        ),
      }),
  };
}

/** A kubeconfig with that one context, so that a plain `kubectl` can reach no other cluster. */
function writeKubeconfig(folder, namespace) {
  const view = ['config', 'view', '--context', CONTEXT, '--minify', '--flatten', '--output=json'];
  const config = JSON.parse(execFileSync('kubectl', view, { encoding: 'utf8' }));
  config.contexts[0].context.namespace = namespace;
  const path = join(folder, 'kubeconfig');
  writeFileSync(path, JSON.stringify({ ...config, 'current-context': CONTEXT }), { mode: 0o600 });
  return path;
}
