import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import process from 'node:process';
import { describe, expect, it } from 'vitest';
import { DEMO, expectResults } from '../support/demo.js';
import { docker, IMAGES } from '../support/docker.js';
import { start, startProcess } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { image } from './pods.js';

function upWithoutJava(KAFKA_IMAGE = IMAGES.KAFKA_IMAGE) {
  const PATH = scratchFolder();
  const found = execFileSync('sh', ['-c', 'command -v docker'], { encoding: 'utf8' });
  symlinkSync(found.trim(), join(PATH, 'docker'));
  return start(DEMO, { PATH, JAVA_HOME: undefined, KAFKA_IMAGE }, { detached: true });
}

const containerOf = (up) => /as the container (\S+);/.exec(up.stderr)[1];
const leftBehind = (up) => docker('ps', '--all', '--quiet', '--filter', `name=${containerOf(up)}`);

describe.skipIf(!image)('up with Docker and no Java', () => {
  it('runs Kafka in a container on loopback, and Ctrl-C removes it', async () => {
    const up = upWithoutJava();
    await expectResults(up);
    expect(up.stderr).not.toContain('Kafka is not involved');
    expect(await docker('port', containerOf(up))).toMatch(/^9094\/tcp -> 127\.0\.0\.1:\d+$/);
    const reader = startProcess('docker', /docker (exec .*)/.exec(up.stderr)[1].split(' '));
    await expect.poll(reader.lines).toEqual(expect.arrayContaining(up.lines()));

    process.kill(-up.child.pid, 'SIGINT');
    expect(await up.closed).toBe(0);
    expect(await leftBehind(up)).toBe('');
  });

  it.each(['as the container', 'Joined'])('leaves nothing when killed after "%s"', async (line) => {
    const up = upWithoutJava();
    await up.says(line);
    await expect.poll(() => leftBehind(up)).not.toBe('');
    await up.stop('SIGKILL');
    await expect.poll(() => leftBehind(up)).toBe('');
  });

  it('fails with the cause when the container dies', async () => {
    const up = upWithoutJava();
    await expectResults(up);
    await docker('kill', containerOf(up));
    expect(await up.closed).toBe(1);
    expect(up.stderr).toContain('error: the local Kafka broker ended (code 137');
    expect(await leftBehind(up)).toBe('');
  });

  it.each([
    // Docker refuses this name without asking a registry.
    ['no/SUCH', /cannot fetch no\/SUCH: .*lowercase/],
    [IMAGES.NODE_IMAGE, /the local Kafka broker ended \(code 127, .*java: not found/],
  ])('says why the image %s does not serve, and goes on without Kafka', async (name, reason) => {
    const up = upWithoutJava(name);
    await expectResults(up);
    expect(up.stderr).toMatch(reason);
    expect(up.stderr).toContain('Kafka is not involved');
  });
});
