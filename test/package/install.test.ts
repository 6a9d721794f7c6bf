import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { COMMANDS } from '../../apps/cli/src/commands/definitions.js';
import { DEMO, expectResults } from '../support/demo.js';
import { captureLine } from '../support/irc.js';
import { broker, describeWithJava, pipeline, startKafkaTool } from '../support/kafka.js';
import { reservePort } from '../support/ports.js';
import { complaints, run, start } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { followTutorial } from '../support/tutorial.js';
import { exec, npm } from '../support/npm.js';

/** A repository of the files as they are now, with nothing installed or built. */
async function copyOfClone(folder) {
  const listed = await exec('.', 'git', 'ls-files', '--cached', '--others', '--exclude-standard');
  for (const file of listed.split('\n').filter(existsSync)) cpSync(file, join(folder, file));
  const git = (...args) =>
    exec(folder, 'git', '-c', 'user.name=test', '-c', 'user.email=', ...args);
  await git('init');
  await git('add', '.');
  await git('commit', '--no-gpg-sign', '--message', 'Copy');
}

/** Each installs into the folder `home`, and returns the command's path in it. */
const WAYS = {
  "globally from npm pack's tarball": async (clone, home) => {
    const tarball = join(clone, await npm(clone, 'pack', '--silent'));
    await npm(home, 'install', '--global', '--prefix', home, tarball);
    return 'bin/wiki-edits';
  },
  'into a project from a git URL': async (clone, home) => {
    await npm(home, 'install', '--prefix', home, `git+file://${clone}`);
    return 'node_modules/.bin/wiki-edits';
  },
};

describeWithJava.each(Object.keys(WAYS))('the package, installed %s', (way) => {
  let folder, installed;
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'wiki-edits-package-'));
    const [clone, home] = ['clone', 'home'].map((name) => join(folder, name));
    mkdirSync(home);
    await copyOfClone(clone);
    installed = { program: [join(home, await WAYS[way](clone, home))], cwd: home };
    rmSync(clone, { recursive: true });
  }, 600_000);
  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  it('runs every command, and gets the right results through Kafka', async () => {
    const { edits, env } = pipeline({ IRC_PORT: `${await reservePort()}` });
    const used = [];
    const startInstalled = (args, more) =>
      used.push(args[0]) && start(args, { ...env, ...more }, installed);
    const runInstalled = (args, input) =>
      used.push(args[0]) && run(args, { env, input, ...installed });

    const capture = [
      captureLine(0, 'a', 5),
      captureLine(4_999, 'a', -7),
      captureLine(5_000, 'a', 1),
    ];
    expect(await runInstalled(['replay', '-'], capture.join('\n'))).toMatchObject({ code: 0 });
    // lz4 takes a work-around of ours, and a binary that npm picks for the platform.
    const producer = startKafkaTool('org.apache.kafka.tools.ConsoleProducer', [
      ...['--topic', edits, '--compression-codec', 'lz4'],
      ...['--reader-property', 'parse.key=true'],
    ]);
    producer.child.stdin.end('a\t{"user":"a","byteDiff":30}\n');
    expect(await producer.closed).toBe(0);

    const aggregator = await startInstalled(['aggregate']).ready();
    for (const reader of ['tail', 'console-consumer']) {
      const { lines } = startInstalled([reader, '--from-beginning']);
      await expect.poll(lines).toEqual(['(a,-2)', '(a,1)', '(a,30)']);
    }

    await startInstalled(['demo-feed']).ready();
    const bridge = await startInstalled(['ingest']).ready();
    await expect.poll(() => aggregator.metric('wiki_aggregator_results_total')).toBeGreaterThan(3);
    const dashboard = await startInstalled(['dashboard']).ready();
    await expect.poll(async () => (await dashboard.get('/api/results')).text).toContain('Demo');
    expect(await dashboard.get('/page.js')).toMatchObject({ status: 200 });
    expect((await runInstalled(['record', '--max-edits', '1'])).stdout).toContain('Demo page');
    expect(await runInstalled(['verify'])).toMatchObject({ code: 0 });
    expect(await runInstalled(['status'])).toMatchObject({ code: 0 });
    expect(await runInstalled(['dlq', 'list'])).toMatchObject({ code: 0 });
    expect([aggregator, bridge, dashboard].flatMap(complaints)).toEqual([]);

    const up = startInstalled(DEMO, { KAFKA_BROKERS: undefined });
    await expectResults(up);
    expect(await up.stop()).toBe(0);
    expect(up.stderr).toContain('Starting Apache Kafka');
    expect(up.stderr).not.toMatch(/WARN|ERROR/);
    expect(used.sort()).toEqual(COMMANDS.map(({ usage }) => usage.split(' ')[0]).sort());
  });
});

describeWithJava('the tutorial', () => {
  it('works from its first command, on a real install', { timeout: 600_000 }, async () => {
    const folder = scratchFolder();
    await copyOfClone(join(folder, 'wiki-edits'));
    const [, setUp] = /```sh\n(.*?)```/s.exec(readFileSync('docs/tutorial.md', 'utf8'));
    await exec(folder, 'sh', '-ec', setUp);
    rmSync(join(folder, 'wiki-edits'), { recursive: true });
    await followTutorial(join(folder, 'editors'), broker);
  });
});
