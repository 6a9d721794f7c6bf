import { expect } from 'vitest';
import { start } from '../../support/processes.js';
import { createReleaseProject, getReleaseCommand, resolveJob } from './release.js';

/** Returns the options that run `job` on the command and the package of a release's `build`. */
export function configureRelease(build, job, env) {
  const WIKI_JOB = resolveJob(job, createReleaseProject(build));
  return { env: { ...env, WIKI_JOB }, command: getReleaseCommand(build) };
}

/**
 * Performs a rolling update, and returns the new member. That waits, ready, until `oldMember` has left.
 * `produceInput` runs while the old one stops.
 */
export async function replaceMember(oldMember, env, produceInput) {
  const newMember = await start(['aggregate'], env).ready();
  await newMember.says('Waiting until the members of an earlier release have left');
  expect(await newMember.metric('wiki_aggregator_takeovers_total')).toBe(0);
  const [exitCode] = await Promise.all([oldMember.stop(), produceInput()]);
  expect(exitCode, oldMember.stderr).toBe(0);
  return newMember;
}
