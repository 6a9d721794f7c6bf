import { cpSync } from 'node:fs';
import { join } from 'node:path';
import process from 'node:process';
import { expect, it } from 'vitest';
import { run } from '../support/processes.js';
import { projectWithPackage } from '../support/project.js';
import { getGoldenPath } from './support/golden.js';

// 34e0c9c and 9b00331 have the same job and test in their tutorials.
it("the released tutorial's job compiles, passes its test and runs", async () => {
  const cwd = projectWithPackage();
  cpSync('test/released/tutorial', cwd, { recursive: true });
  const runNode = (...args) => run(args, { program: [process.execPath], cwd });
  expect(await runNode('node_modules/.bin/tsc')).toMatchObject({ code: 0, stdout: '' });
  expect(await runNode('--test', 'dist/editors.test.js')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/pass 1\n/),
  });
  const capturePath = getGoldenPath('feeds/irc.capture');
  const args = ['replay', capturePath, '--no-kafka', '--job', join(cwd, 'dist/editors.js')];
  const { code, lines } = await run(args);
  expect([code, lines.sort()]).toEqual([0, ['bots: 1 edits by 1', 'people: 3 edits by 2']]);
});
