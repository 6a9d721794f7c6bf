import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import process from 'node:process';
import { expect } from 'vitest';
import { exec, npm } from '../../support/npm.js';
import { reservePorts } from '../../support/ports.js';
import { startProcess } from '../../support/processes.js';
import { filesIn } from '../../support/tutorial-files.js';

const TEXT = readFileSync('docs/tutorial-shop.md', 'utf8');
const [SET_UP, TEST_AND_BUILD] = Array.from(TEXT.matchAll(/```sh\n(.*?)```/gs), ([, code]) => code);

const sh = (cwd, script) =>
  exec(cwd, 'sh', '-ec', `export npm_config_prefer_offline=true npm_config_audit=false\n${script}`);

/** Packs what is built, into the place that the tutorial's first line would. */
export async function packInto(folder) {
  mkdirSync(join(folder, 'wiki-edits'));
  const args = ['--ignore-scripts', '--silent', '--pack-destination', join(folder, 'wiki-edits')];
  await npm('.', 'pack', ...args);
}

export function writeFiles(cwd, files) {
  for (const [name, code] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), code);
  }
}

export const SHOP_FILES = filesIn(TEXT);

/** Follows the tutorial as far as its build, and returns the project's folder. */
export async function buildShop(folder) {
  await packInto(folder);
  await sh(folder, SET_UP.replace(/^.*npm pack.*/, ''));
  const cwd = join(folder, 'shop');
  writeFiles(cwd, SHOP_FILES);
  expect(await sh(cwd, `export NO_COLOR=1\n${TEST_AND_BUILD}`)).toMatch(/Tests +1 passed/);
  return cwd;
}

/** Resolves once the instance is healthy. */
export async function startShop(cwd, broker) {
  const [port] = await reservePorts(1);
  const env = { PATH: process.env.PATH, NO_COLOR: '1', KAFKA_BROKERS: broker, PORT: `${port}` };
  const running = startProcess(process.execPath, ['dist/main.js'], { cwd, env });
  const url = `http://127.0.0.1:${port}`;
  const get = async (path) => (await fetch(url + path)).json();
  const send = (path, body) =>
    fetch(url + path, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(body),
    }).then((response) => response.text().then(() => response.status));
  const post = (path, body) => expect.poll(() => send(path, body)).toBe(201);
  await expect.poll(() => get('/health')).toMatchObject({ status: 'ok' });
  return Object.assign(running, { get, post, output: () => running.stdout + running.stderr });
}
