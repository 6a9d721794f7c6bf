import { readFileSync } from 'node:fs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { docker } from '../support/docker.js';
import { captureLine } from '../support/irc.js';
import { startProcess } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { writeImageFolder } from '../support/tutorial-files.js';
import { image } from './pods.js';

const RUN = ['run', '--rm', '--read-only', '--network', 'none'];
const shell = (script) => docker(...RUN, '--entrypoint', 'sh', image, '-c', script);

describe.skipIf(!image)('the image', () => {
  it('runs as a user that is not root, and that owns none of its files', async () => {
    expect(await shell('id -u; find /app ! -user root')).toBe('1000');
  });

  it('holds the build and the production dependencies alone', async () => {
    const { dependencies, devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
    const folders = (await shell('cd node_modules && ls -d * @*/*')).split('\n');
    expect(folders).toEqual(expect.arrayContaining(Object.keys(dependencies)));
    expect(folders.filter((name) => name in devDependencies)).toEqual([]);
    expect(await shell('find . -type f ! -path "./node_modules/*" ! -path "./dist/*" | sort')).toBe(
      './apps/cli/bin/wiki-edits.js\n./package.json',
    );
  });

  it("is the base of the tutorial's image, which runs its job", async () => {
    const [folder, tag] = [scratchFolder(), `${image}-editors`];
    writeImageFolder(folder, image);
    await docker('build', '--tag', tag, folder);
    onTestFinished(() => docker('image', 'rm', tag));

    const replay = startProcess('docker', [...RUN, '-i', tag, 'replay', '-', '--no-kafka']);
    replay.child.stdin.end([captureLine(1_000, 'a', 5), captureLine(2_000, 'a', -7)].join('\n'));
    expect([await replay.closed, replay.stdout]).toEqual([0, 'people: 2 edits by 1\n']);
  });

  it('takes any command', async () => {
    const replay = startProcess('docker', [...RUN, '-i', image, 'replay', '-', '--no-kafka']);
    replay.child.stdin.end(
      [captureLine(1_000, 'Zoë', 5), captureLine(2_000, 'Zoë', -7)].join('\n'),
    );
    expect([await replay.closed, replay.stdout]).toEqual([0, '(Zoë,-2)\n']);
  });
});
