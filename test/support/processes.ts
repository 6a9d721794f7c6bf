import { spawn } from 'node:child_process';
import { once } from 'node:events';
import process from 'node:process';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { CATALOGUE } from '../../apps/cli/src/settings/catalogue.js';

export const BIN = fileURLToPath(new URL('../../apps/cli/bin/wiki-edits.js', import.meta.url));

/** None of the developer's own settings, and no default that leads off this machine. */
const ENVIRONMENT = {
  ...process.env,
  ...Object.fromEntries(
    Object.values(CATALOGUE).flatMap(({ variable, secretVariable = variable }) => [
      [variable, undefined],
      [secretVariable, undefined],
    ]),
  ),
  ...Object.fromEntries(
    ['http_proxy', 'https_proxy', 'no_proxy'].flatMap((name) => [
      [name, undefined],
      [name.toUpperCase(), undefined],
    ]),
  ),
  NODE_ENV: undefined,
  // Node would parse this bundle at every start, which takes about 0.1 s of CPU.
  NODE_EXTRA_CA_CERTS: undefined,
  IRC_HOST: '127.0.0.1',
  // fetch refuses this port without connecting.
  EVENTSTREAMS_URL: 'http://127.0.0.1:1/',
  DASHBOARD_SERVICES: '127.0.0.1:1',
  HTTP_PORT: '0',
};

/** A child process that ends with the test. */
export function startProcess(command, args, options = {}) {
  const child = spawn(command, args, options);
  const closed = once(child, 'close').then(([code, signal]) => code ?? signal);
  const running = {
    child,
    closed,
    stdout: '',
    stderr: '',
    lines: () => running.stdout.split('\n').slice(0, -1),
    stop: (signal = 'SIGTERM') => {
      child.kill(signal);
      return closed;
    },
  };
  child.stdout.setEncoding('utf8').on('data', (text) => (running.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (running.stderr += text));
  child.stdin.on('error', () => child.stdin.destroy());
  onTestFinished(async ({ task }) => {
    await running.stop('SIGKILL');
    if (task.result?.state === 'fail') process.stderr.write(running.stderr);
  });
  return running;
}

/** Starts the built `wiki-edits`, or the `program` that stands for it. */
export function start(args, env = {}, { program = [process.execPath, BIN], ...options } = {}) {
  const running = startProcess(program[0], [...program.slice(1), ...args], {
    env: { ...ENVIRONMENT, ...env },
    ...options,
  });
  const says = (text) => expect.poll(() => running.stderr).toMatch(text);
  const url = async () => {
    await says('/metrics');
    return /http:\/\/[\d.:]+/.exec(running.stderr)[0];
  };
  const get = async (path, init) => {
    const response = await fetch((await url()) + path, init);
    return { status: response.status, text: await response.text() };
  };
  const metric = async (series) => {
    const { text } = await get('/metrics');
    const line = text.split('\n').find((each) => each.startsWith(`${series} `));
    return line && Number(line.slice(series.length));
  };
  const ready = async () => {
    await expect.poll(() => get('/readyz')).toMatchObject({ status: 200 });
    return running;
  };
  return Object.assign(running, { says, url, get, metric, ready });
}

/** Runs the built `wiki-edits` to its end. */
export async function run(args, { env, input, ...options } = {}) {
  const running = start(args, env, options);
  running.child.stdin.end(input);
  const code = await running.closed;
  return { code, stdout: running.stdout, stderr: running.stderr, lines: running.lines() };
}

/** The entries of a service's JSON log. It throws on anything else, such as a stack. */
export function logOf({ stderr }) {
  return stderr
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}

/** The messages of its warnings and errors. */
export function complaints(running) {
  return logOf(running)
    .filter(({ level }) => !['debug', 'info'].includes(level))
    .map(({ msg }) => msg);
}

/** The same, without the warning that every `up --no-kafka` gives. */
export const troubles = (running) =>
  complaints(running).filter((m) => !m.startsWith('Kafka is not'));
