import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { cwd } from 'node:process';
import { flagOf } from '@wiki-edits/settings';
import { describe, expect, it, onTestFinished } from 'vitest';
import { CATALOGUE } from '../../apps/cli/src/settings/catalogue.js';
import { reservePort } from '../support/ports.js';
import { run, start } from '../support/processes.js';

describe('the wiki-edits command', () => {
  let generalHelp;

  it('prints its version', async () => {
    const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
    expect(await run(['--version'])).toMatchObject({ code: 0, stdout: `${version}\n` });
  });

  it.each([
    'up',
    'ingest',
    'aggregate',
    'dashboard',
    'record',
    'replay',
    'tail',
    'verify',
    'dlq',
    'console-consumer',
    'demo-feed',
  ])('lists %s, which has help with examples', async (command) => {
    generalHelp ??= await run(['--help']);
    const own = await run([command, '--help']);
    expect(generalHelp.stdout).toContain(`\n  ${command} `);
    expect(own).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(`Examples:\n  wiki-edits ${command}`),
    });
  });

  it('holds no path of the clone that built it, so that it runs anywhere', () => {
    const built = readdirSync('dist', { recursive: true }).filter((name) => name.endsWith('.js'));
    const holdsPath = (name) => readFileSync(`dist/${name}`, 'utf8').includes(`file://${cwd()}`);
    expect(built).toContain('apps/cli/main.js');
    expect(built.filter(holdsPath)).toEqual([]);
  });

  it('has each setting in docs/configuration.md, with its variable and default', () => {
    const rows = readFileSync('docs/configuration.md', 'utf8').split('\n');
    for (const setting of Object.values(CATALOGUE)) {
      const row = rows
        .filter((line) => line.startsWith(`| \`${flagOf(setting)}\``))
        .find((line) => line.includes(`\`${setting.variable}\``));
      expect(row, setting.variable).toBeDefined();
      if (setting.fallback) expect(row).toContain(`\`${setting.fallback}\``);
    }
  });

  it.each([
    [['aggregate', '--window', 'soon'], {}, /^error: --window takes a duration .* not "soon"\n$/],
    [
      ['up'],
      { PARTITIONS: '\x1b[2J' },
      /^error: PARTITIONS \(--partitions\) takes .*"\\u001b\[2J"\n$/,
    ],
    [
      ['aggregate', '--windo', '1s'],
      {},
      /^error: unknown option '--windo'\n\(Did you mean --window\?\)/,
    ],
    [['dlq', 'purge'], {}, /^error: dlq takes list, show or retry, not "purge"/],
    [['dlq', 'show', '17'], {}, /^error: a letter is named as PARTITION:OFFSET/],
    [['dlq', 'list', '--late'], {}, /^error: this job has no lateTopic/],
    [['replay'], {}, /^error: missing required argument 'file'/],
  ])('stops at once on %j %j', async (args, env, message) => {
    expect(await run(args, { env })).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(message),
    });
  });

  it('refuses a chosen port that is in use', async () => {
    const server = createServer();
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const { port } = server.address();
    expect(await run(['up', '--port', `${port}`])).toMatchObject({
      code: 1,
      stderr: `error: port ${port} on 127.0.0.1 is in use. Choose another with --port (HTTP_PORT).\n`,
    });
  });

  it('gives a second aggregator on one host another port', async () => {
    const env = { HTTP_PORT: undefined, KAFKA_BROKERS: `127.0.0.1:${await reservePort()}` };
    await start(['aggregate'], env).says('/metrics');
    const second = start(['aggregate'], env);
    await second.says('Port 9465 is in use, so using');
    expect(await second.get('/healthz')).toEqual({ status: 200, text: 'ok\n' });
  });
});
