import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import process from 'node:process';
import { scratchFolder } from '../../support/scratch.js';

/** Job files in this directory import today's package, by self-reference. */
const JOBS_DIRECTORY = 'test/released/jobs';

/** Returns the directory of a release's build. If the build fails, it skips the test with the reason. */
export function getReleaseBuild(release, { skip }) {
  const script = resolve('test/released/build');
  const { status, stdout, stderr, error } = spawnSync(script, [release], { encoding: 'utf8' });
  if (status === 0) return stdout.trim();
  process.stderr.write(`SKIPPING a test that needs the build of ${release}: ${error ?? stderr}\n`);
  return skip(error?.message ?? stderr.trim().split('\n').at(-1));
}

/** Returns the options with which `start` and `run` use the command of `build`. */
export const getReleaseCommand = (build, ...nodeFlags) => ({
  program: [process.execPath, ...nodeFlags, join(build, 'apps/cli/bin/wiki-edits.js')],
});

/** Copies the job files into a project in which `wiki-edits` is `build`, and returns its directory. */
export function createReleaseProject(build) {
  const directory = scratchFolder();
  cpSync(JOBS_DIRECTORY, directory, { recursive: true });
  writeFileSync(join(directory, 'package.json'), '{ "type": "module" }');
  mkdirSync(join(directory, 'node_modules'));
  symlinkSync(build, join(directory, 'node_modules/wiki-edits'));
  return directory;
}

/** Returns the value of `--job` for `job`, which is a built-in job's name or a file in `directory`. */
export const resolveJob = (job, directory = JOBS_DIRECTORY) =>
  job.endsWith('.js') ? resolve(directory, job) : job;
