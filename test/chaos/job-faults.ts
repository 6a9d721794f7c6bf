import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { API } from '../support/proxy.js';
import { ownerOf } from './other-jobs.js';
import { SESSION_MS } from './system.js';

/** The first partition of a job's source, or of one of its shuffles. */
const SIDES = {
  source: ({ group, source }) => ({ label: '0', id: `${group}:${source}:0` }),
  shuffle: ({ group }, shuffle = 'shuffle') => ({
    label: `${shuffle}-0`,
    id: `${group}:${group}-${shuffle}:0`,
  }),
};

async function replace(job, member, signal) {
  expect(await member.stop(signal)).toBe(signal === 'SIGTERM' ? 0 : signal);
  job.members[job.members.indexOf(member)] = await job.aggregate();
}

const atReplyTo = (api, side, strike) => async (system, job, shuffle) => {
  const { label, id } = SIDES[side](job, shuffle);
  const member = await ownerOf(job, label);
  // In word-count the last send before the commit is the one to the changelog.
  const isLast = (frame) =>
    api !== API.produce || side === 'source' || job !== system.words || frame.includes('changelog');
  const held = await system.cluster.proxy.hold('reply', api, (f) => f.includes(id) && isLast(f));
  const striking = strike(job, member, held);
  held.release();
  await striking;
};

const kill = (job, member) => replace(job, member, 'SIGKILL');

async function pause(_, member) {
  member.child.kill('SIGSTOP');
  await sleep(SESSION_MS + 2_000);
  member.child.kill('SIGCONT');
}

/** These hit the step behind a job's first shuffle, or behind the one that a third argument names. */
export const STEP_FAULTS = {
  'SIGKILL between sending results and committing': atReplyTo(API.produce, 'shuffle', kill),
  'SIGKILL just after committing results': atReplyTo(API.endTransaction, 'shuffle', kill),
  'the reply to a commit of results is lost': atReplyTo(
    API.endTransaction,
    'shuffle',
    (_job, _member, held) => held.hangUp(),
  ),
};

/** Each takes the system and one of the other jobs. The brokers' faults hit those too. */
export const JOB_FAULTS = {
  'SIGKILL between sending to the shuffle and committing': atReplyTo(API.produce, 'source', kill),
  'SIGSTOP between sending to the shuffle and committing': atReplyTo(API.produce, 'source', pause),
  'a member is replaced': async (_, job) => replace(job, await ownerOf(job, '0'), 'SIGTERM'),
  ...STEP_FAULTS,
};
