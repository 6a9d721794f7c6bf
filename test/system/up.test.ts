import { chmodSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import process from 'node:process';
import { describe, expect, it } from 'vitest';
import { freePort } from '../../apps/cli/src/local-kafka/free-port.js';
import { DEMO, expectResults } from '../support/demo.js';
import { describeOnKafka, describeWithJava, pipeline } from '../support/kafka.js';
import { start, startProcess } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';

/** The process that runs the jobs of the dashboard's Wikipedia cards. Only the debug log names it. */
async function cardsProcessOf(up) {
  await up.says('cards run in process');
  return Number(/cards run in process (\d+)/.exec(up.stderr)[1]);
}

async function upWithItsOwnKafka() {
  const TMPDIR = scratchFolder();
  const up = start(DEMO, { TMPDIR, LOG_LEVEL: 'debug' }, { detached: true });
  await expectResults(up);
  const port = Number(/Starting Apache Kafka \S+ on 127\.0\.0\.1:(\d+)/.exec(up.stderr)[1]);
  const leftBehind = async () => [
    ...readdirSync(TMPDIR),
    ...((await freePort(port)) === port ? [] : [port]),
  ];
  expect(await leftBehind()).toHaveLength(2);
  return { up, port, leftBehind };
}

describeWithJava('up', () => {
  it('runs the demo on its own Kafka, and Ctrl-C leaves nothing behind', async () => {
    const { up, port, leftBehind } = await upWithItsOwnKafka();
    expect(up.stderr).toContain('The feed is simulated');
    expect(up.stderr).toContain(
      `kafka-console-consumer --bootstrap-server 127.0.0.1:${port} --topic wiki-result --isolation-level read_committed`,
    );
    const reader = start(/wiki-edits (console-consumer .*)/.exec(up.stderr)[1].split(' '));
    const printed = up.lines();
    const listUnread = () => {
      const read = new Set(reader.lines());
      return printed.filter((line) => !read.has(line));
    };
    await expect.poll(listUnread, { interval: 500 }).toEqual([]);
    expect(await reader.stop()).toBe(0);

    await cardsProcessOf(up);
    process.kill(-up.child.pid, 'SIGINT');
    expect(await up.closed).toBe(0);
    expect(await leftBehind()).toEqual([]);
    expect(up.stderr).not.toMatch(/WARN|ERROR/);
  });

  it('leaves nothing behind even when it is killed', async () => {
    const { up, leftBehind } = await upWithItsOwnKafka();
    await up.says(/Wikipedia cards: Metrics are at/);
    const cardsPort = Number(/Wikipedia cards: Metrics are at \S+:(\d+)/.exec(up.stderr)[1]);
    expect(await freePort(cardsPort)).not.toBe(cardsPort);
    await up.stop('SIGKILL');
    await expect.poll(leftBehind).toEqual([]);
    await expect.poll(() => freePort(cardsPort)).toBe(cardsPort);
  });

  it("starts the cards' jobs once the default job is ready, and goes on when they die", async () => {
    const { up } = await upWithItsOwnKafka();
    process.kill(await cardsProcessOf(up), 'SIGKILL');
    await up.says(/in group wiki-aggregator[^]*cards run in process[^]*WARN.*cards have stopped/);
    const { length } = up.lines();
    await expect.poll(() => up.lines().length).toBeGreaterThan(length + 20);
    await up.ready();
    expect(await up.stop()).toBe(0);
  });
});

describeOnKafka('up on a given Kafka', () => {
  it('starts no broker, and stops when its reader goes away', async () => {
    const up = start(DEMO, pipeline().env);
    await expectResults(up);
    expect(up.stderr).not.toContain('Starting Apache Kafka');
    await expect
      .poll(async () => (await up.get('/api/wikipedia/edit-wars')).text)
      .toContain('"kind":"stopped"');
    up.child.stdout.destroy();
    expect(await up.closed).toBe(0);
  });
});

describe('npm run demo', () => {
  // npm passes a signal to its shell alone, so the script must `exec` the command.
  it('stops when npm is told to', async () => {
    const demo = startProcess('npm', ['run', 'demo', '--', '--no-kafka', '--port', '0']);
    await expect.poll(() => demo.stderr).toContain('Joined');
    expect(await demo.stop('SIGTERM')).toBe(0);
    expect(demo.stderr).toContain('Stopped');
  });
});

describe('up on a machine that cannot run Kafka', () => {
  const java = (version) => `echo 'openjdk version "${version}"' >&2`;

  function folderOfPrograms(programs) {
    const folder = scratchFolder();
    for (const [name, script] of Object.entries(programs)) {
      writeFileSync(join(folder, name), `#!/bin/sh\n${script}\n`);
      chmodSync(join(folder, name), 0o755);
    }
    return folder;
  }

  it.each([
    [{}, 'Java 17 or later is needed, and none was found'],
    [{ java: java('1.8.0_402') }, 'Java 17 or later is needed, and java is version 8'],
    [{ java: java('21.0.2') }, 'Maven (mvn) is needed, and was not found'],
    [{ java: java('17'), mvn: 'echo "[ERROR] offline"; exit 1' }, 'Maven failed: [ERROR] offline'],
  ])('says why, and runs the job in one process (%#)', async (programs, reason) => {
    const PATH = folderOfPrograms(programs);
    const up = start(DEMO, { PATH, JAVA_HOME: undefined, XDG_CACHE_HOME: scratchFolder() });
    await expectResults(up);
    expect(up.stderr).toContain(reason);
    expect(up.stderr).toContain('Passed over Kafka in Docker: docker was not found');
    expect(up.stderr).toMatch(/Kafka is not involved.*install Java 17 or later and Maven/);
    expect(await up.stop('SIGINT')).toBe(0);
  });

  it.each([
    ['ssh://elsewhere.example', 'the engine must be on a local socket, and is at ssh://elsewhere'],
    ['unix:///nowhere.sock', 'the engine does not answer: Cannot connect'],
  ])('says why an engine at %s does not serve', async (DOCKER_HOST, reason) => {
    const PATH = folderOfPrograms({ docker: 'echo "Cannot connect" >&2; exit 1' });
    const up = start(DEMO, { PATH, JAVA_HOME: undefined, DOCKER_HOST });
    await expectResults(up);
    expect(up.stderr).toContain(`Passed over Kafka in Docker: ${reason}`);
  });
});
