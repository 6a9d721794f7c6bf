import { execFileSync, spawnSync } from 'node:child_process';
import { closeSync, constants, openSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import process from 'node:process';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import { DEMO } from '../support/demo.js';
import { captureLine } from '../support/irc.js';
import { createTopic, describeOnKafka, pipeline, produce } from '../support/kafka.js';
import { reservePort } from '../support/ports.js';
import { BIN, start } from '../support/processes.js';
import { has } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';

const T = Date.parse('2020-01-01T00:00:00Z');
const DROPPED = 'warning: standard output was not being read, so its end was dropped';
const EDITS = 5_000;

/** A pipe that nobody reads, and that has no room left. */
function fullPipe() {
  const path = join(scratchFolder(), 'pipe');
  execFileSync('mkfifo', [path]);
  const fd = openSync(path, constants.O_RDWR | constants.O_NONBLOCK);
  onTestFinished(() => closeSync(fd));
  expect(() => {
    for (;;) writeSync(fd, Buffer.alloc(4_096));
  }).toThrow('EAGAIN');
  return { path, fd };
}

/** Starts a command with one of its streams, such as `2`, redirected to a file. */
function startInto(stream, path, args, env) {
  const program = ['sh', '-c', `exec "$@" ${stream}>"$0"`, path, process.execPath, BIN];
  return start(args, env, { program });
}

/** Its results are many times what a pipe holds. */
function largeCapture() {
  const path = join(scratchFolder(), 'edits.capture');
  const line = (_, n) => captureLine(T + n * 1_000, `${n}`.padEnd(200, 'x'), 1);
  writeFileSync(path, Array.from({ length: EDITS }, line).join('\n'));
  return path;
}

/** Takes a command's first output, and no more. */
async function stopReading({ child }) {
  await new Promise((resolve) => child.stdout.once('data', resolve));
  child.stdout.pause();
}

describe('on SIGTERM', () => {
  it.each([
    ['up', [...DEMO, '--no-kafka'], 'Stopped'],
    ['record', ['record', '-', '--demo', '--demo-rate', '50'], 'Recorded'],
  ])('%s stops in order though its standard output is full', async (_, args, lastStep) => {
    const running = startInto(1, fullPipe().path, args);
    await running.says('Joined');
    // A window must end, so that there is something to print.
    await sleep(1_500);
    expect(await running.stop()).toBe(1);
    expect(running.stderr).toContain(DROPPED);
    expect(running.stderr).toContain(lastStep);
  });

  it('replay stops though its reader has stopped reading', async () => {
    const running = start(['replay', largeCapture(), '--no-kafka']);
    await stopReading(running);
    await sleep(500);
    expect(await running.stop()).toBe(1);
    expect(running.stderr).toContain(DROPPED);
    expect(running.stderr).toContain('error: stopped before the end');
  });

  it('a service stops though its standard error is full', async () => {
    const HTTP_PORT = `${await reservePort()}`;
    const env = { HTTP_PORT, IRC_PORT: `${await reservePort()}` };
    const running = startInto(2, fullPipe().path, ['demo-feed'], env);
    await expect
      .poll(async () => (await fetch(`http://127.0.0.1:${HTTP_PORT}/healthz`)).ok)
      .toBe(true);
    expect(await running.stop()).toBe(0);
  });

  it('a command stops though another process has made its full pipe a blocking one', async () => {
    const { fd } = fullPipe();
    // The pipe goes in as descriptor 3, because the helper reads 1 and 2.
    const program = ['sh', '-c', 'exec "$@" >&3', 'sh', process.execPath, BIN];
    const stdio = ['pipe', 'pipe', 'pipe', fd];
    const running = start(['replay', '-', '--no-kafka'], {}, { program, stdio });
    const { stdin } = running.child;
    // More than its input's pipe holds, so the command has started once this is written.
    await new Promise((resolve) => stdin.write('\n'.repeat(1_000_000), resolve));
    // Node makes the standard streams of a child blocking, for all who share them.
    spawnSync('true', { stdio: ['ignore', fd, 'ignore'] });
    stdin.end(captureLine(T, 'a', 1));
    await sleep(1_000);
    expect(await running.stop()).toBe(1);
    expect(running.stderr).toContain(DROPPED);
  });

  it.skipIf(!has('python3', '-c', 'import pty'))(
    'a command stops though its terminal takes no more',
    async () => {
      const onTerminal = `import os, pty, sys
unread, terminal = pty.openpty()
os.set_inheritable(unread, True)
os.dup2(terminal, 1)
os.execv(sys.argv[1], sys.argv[1:])`;
      const program = ['python3', '-c', onTerminal, process.execPath, BIN];
      const args = ['record', '-', '--demo', '--demo-rate', '1000'];
      const running = start(args, {}, { program });
      await running.says('Joined');
      await sleep(1_500);
      expect(await running.stop()).toBe(1);
      expect(running.stderr).toContain(DROPPED);
    },
  );
});

describeOnKafka('on SIGTERM, with Kafka', () => {
  it('tail stops though its reader has stopped reading', async () => {
    const { results, env } = pipeline();
    await createTopic(results, 1);
    await produce(results, ...Array(4).fill(Array(500).fill({ value: 'x'.repeat(1_000) })));
    const running = start(['tail', '--from-beginning'], env);
    await stopReading(running);
    await sleep(500);
    expect(await running.stop()).toBe(1);
    expect(running.stderr).toContain(DROPPED);
  });
});

it('a run that ends by itself waits for a slow reader, and gives it everything', async () => {
  const running = start(['replay', largeCapture(), '--no-kafka']);
  await stopReading(running);
  // Longer than a command waits after a signal.
  await sleep(4_000);
  running.child.stdout.resume();
  expect(await running.closed).toBe(0);
  expect(running.lines()).toHaveLength(EDITS);
});
