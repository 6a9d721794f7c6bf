import { execFileSync } from 'node:child_process';
import { readFileSync, symlinkSync } from 'node:fs';
import { devNull } from 'node:os';
import { join, resolve } from 'node:path';
import process from 'node:process';
import { expect, it } from 'vitest';
import { run } from '../support/processes.js';
import { has } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';

const env = { PATH: process.env.PATH, GIT_CONFIG_GLOBAL: devNull, GIT_CONFIG_NOSYSTEM: '1' };
const git = (...args) => execFileSync('git', args, { env, encoding: 'utf8' });

/** Clones the files as they are now, committed or not, with the setting of Git for Windows. */
function cloneAsOnWindows() {
  const [origin, clone] = [scratchFolder(), scratchFolder()];
  git('init', '--quiet', '--bare', origin);
  const here = ['--git-dir', origin, '--work-tree', '.'];
  const author = ['-c', 'user.name=Test', '-c', 'user.email=test@wiki.example'];
  git(...here, 'add', '--all');
  git(...here, ...author, 'commit', '--quiet', '--message', 'Everything');
  git('clone', '--quiet', '-c', 'core.autocrlf=true', origin, clone);
  return clone;
}

it.skipIf(!has('git', '--version'))(
  'a clone with core.autocrlf=true has the same bytes, and its command starts',
  async () => {
    const clone = cloneAsOnWindows();
    const files = git('-C', clone, 'ls-files', '-z').split('\0').filter(Boolean);
    expect(files).toEqual(expect.arrayContaining(['.ci/run', 'docs/dashboard.png']));
    const differs = (file) => !readFileSync(join(clone, file)).equals(readFileSync(file));
    expect(files.filter(differs)).toEqual([]);

    // As in the image, the script's first line chooses the program that runs it.
    symlinkSync(resolve('dist'), join(clone, 'dist'));
    const program = [join(clone, 'apps/cli/bin/wiki-edits.js')];
    expect(await run(['--version'], { program })).toMatchObject({ code: 0, stderr: '' });
  },
);
