import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import process from 'node:process';
import { expect, it } from 'vitest';
import config from '../../vitest.config.js';
import { has } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';

it.skipIf(!has('actionlint', '-version')).each(['ci', 'release'])(
  'the GitHub workflow %s passes actionlint',
  (name) => {
    const outcome = spawnSync('actionlint', [`.github/workflows/${name}.yaml`], {
      encoding: 'utf8',
    });
    expect(outcome).toMatchObject({ status: 0, stdout: '' });
  },
);

it('.ci/run and .ci/release between them run every suite once', () => {
  const { scripts } = JSON.parse(readFileSync('package.json', 'utf8'));
  const tiers = ['.ci/run', '.ci/release'].map((path) => readFileSync(path, 'utf8')).join('');
  const commands = tiers.matchAll(/run_tests .*npm (?:run )?(test\S*) --(.*)/g);
  // A set, because the cluster suite has one command for each kind of cluster.
  const expanded = new Set(Array.from(commands, ([, name, args]) => scripts[name] + args));
  const actual = [...expanded].flatMap((command) =>
    command.match(/(?<=--project |cluster\/run )\S+/g),
  );
  const expected = config.test.projects
    .map(({ test }) => test.name)
    .filter((name) => !name.startsWith('apart:') && name !== 'cluster-short');
  expect(actual.sort()).toEqual(expected.sort());
});

it.each([
  { stage: 'true', status: 0 },
  { stage: 'false', status: 1 },
])('a test stage that runs $stage gives the status $status, and the totals come last', (row) => {
  const report = { testResults: [{ name: 'a', assertionResults: [{ status: 'passed' }] }] };
  const script = `set -euo pipefail; source .ci/common.sh
    run_tests first ${row.stage}
    echo '${JSON.stringify(report)}' >"$reports/second.json"
    print_totals`;
  expect(spawnSync('bash', ['-c', script], { encoding: 'utf8' })).toMatchObject({
    status: row.status,
    stdout: expect.stringMatching(/\n1 passed, 0 failed, 0 skipped\n$/),
  });
});

it('a failed background job stops the run and prints its output', () => {
  const script = `set -euo pipefail; source .ci/common.sh
    start_job lint sh -c 'echo unused variable; exit 3'
    wait_for_jobs lint
    echo continued`;
  expect(spawnSync('bash', ['-c', script], { encoding: 'utf8' })).toMatchObject({
    status: 3,
    stdout: 'unused variable\n',
  });
});

it.each([
  { skipped: 'recorded-data', hasData: false, status: 0, says: 'for want of recorded data: b' },
  { skipped: 'recorded-data', hasData: true, status: 1, says: 'Not passed (skipped): b' },
  { skipped: 'time', hasData: false, status: 1, says: 'Not passed (skipped): b' },
])('a skip in $skipped gives the status $status, with data: $hasData', (row) => {
  const cwd = join(scratchFolder(), 'clone');
  mkdirSync(cwd);
  const assertionResults = [
    { status: 'passed', fullName: 'a' },
    { status: 'skipped', fullName: 'b' },
  ];
  const testResults = [{ name: `test/${row.skipped}.test.ts`, assertionResults }];
  writeFileSync(join(cwd, 'report.json'), JSON.stringify({ testResults }));
  const env = { WIKI_TEST_DATA: row.hasData ? cwd : '' };
  const options = { cwd, env, encoding: 'utf8' };
  expect(
    spawnSync(process.execPath, [resolve('.ci/tally.js'), 'report.json'], options),
  ).toMatchObject({
    status: row.status,
    stdout: '1 passed, 0 failed, 1 skipped\n',
    stderr: expect.stringContaining(row.says),
  });
});

it.each([
  [{ TEST_CLUSTER_CONTEXT: 'production', KUBECONFIG: 'x' }, 'must begin with kind- or k3d-'],
  [{ TEST_CLUSTER_CONTEXT: 'kind-kind', KUBECONFIG: '' }, 'Set KUBECONFIG'],
])('the tests on a cluster refuse %j', (variables, says) => {
  const options = { env: { ...process.env, ...variables }, encoding: 'utf8' };
  expect(spawnSync('test/cluster/run', ['cluster-short'], options)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(says),
  });
});
