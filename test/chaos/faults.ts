import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { API } from '../support/proxy.js';
import { openWindowsOf, SESSION_MS } from './system.js';

/** Waits until the member has an open window, and notes it for the judge. The fault comes next. */
export async function aim(system, member) {
  const partitions = await openWindowsOf(member);
  system.hits.push({ atMs: Date.now(), partitions });
}

const transactionalId = ({ group, edits }, partition) => `${group}:${edits}:${partition}`;

async function holdOf(system, member, side, api) {
  const [partition] = await openWindowsOf(member);
  const id = transactionalId(system, partition);
  const held = await system.cluster.proxy.hold(side, api, (frame) => frame.includes(id));
  await aim(system, member);
  return held;
}

async function remove(system, member, signal) {
  system.aggregators.splice(system.aggregators.indexOf(member), 1);
  expect(await member.stop(signal)).toBe(signal === 'SIGTERM' ? 0 : signal);
}

const ending = (signal) => async (system, member) => {
  await aim(system, member);
  await remove(system, member, signal);
};

const killAtReplyTo = (api) => async (system, member) => {
  const held = await holdOf(system, member, 'reply', api);
  await remove(system, member, 'SIGKILL');
  held.release();
};

const loseReplyTo = (api) => async (system, member) => {
  const held = await holdOf(system, member, 'reply', api);
  held.hangUp();
  held.release();
};

const delayReplyTo = (api) => async (system, member, random) => {
  const held = await holdOf(system, member, 'reply', api);
  await sleep(1_000 + random.below(3_000));
  held.release();
};

/** The request reaches the broker only after its sender has given up and started afresh. */
const deliverLate = (api) => async (system, member) => {
  const held = await holdOf(system, member, 'request', api);
  held.hangUp();
  await system.untilFlowing();
  held.release();
};

async function pausePastSession(system, member) {
  member.child.kill('SIGSTOP');
  await sleep(SESSION_MS);
  // Only the other member can be publishing now.
  const others = system.aggregators.filter((each) => each !== member);
  await system.untilFlowing(others);
  member.child.kill('SIGCONT');
}

const killBroker = (choose) => async (system, member) => {
  const { cluster, edits, results, dlq } = system;
  const node = await choose(system, (await openWindowsOf(member))[0]);
  await aim(system, member);
  await node.kill();
  await system.untilFlowing();
  await node.start();
  await cluster.untilInSync([edits, results, dlq]);
};

/** The bridges take turns, because the new one goes to the back. */
async function killBridge(system, member) {
  await aim(system, member);
  await system.bridges.shift().stop('SIGKILL');
  system.bridges.push(await system.bridge());
}

export async function join(system, member) {
  // Starting takes a while, so the rebalance is noted as its request goes out.
  const joining = system.cluster.proxy.hold('request', API.joinGroup, (f) =>
    f.includes(system.group),
  );
  const starting = system.aggregate();
  const held = await joining;
  await aim(system, member);
  held.release();
  system.aggregators.push(await starting);
}

/** Each takes the system and the aggregator to hit. */
export const FAULTS = {
  'SIGKILL in the middle of a window': ending('SIGKILL'),
  'SIGKILL between sending and committing': killAtReplyTo(API.produce),
  'SIGKILL just after committing': killAtReplyTo(API.endTransaction),
  'a member leaves': ending('SIGTERM'),
  'SIGSTOP past the session timeout': async (system, member) => {
    await aim(system, member);
    await pausePastSession(system, member);
  },
  'SIGSTOP between sending and committing': async (system, member) => {
    const held = await holdOf(system, member, 'reply', API.produce);
    const pausing = pausePastSession(system, member);
    held.release();
    await pausing;
  },
  'the reply to a commit is lost': loseReplyTo(API.endTransaction),
  'the reply to a send is lost': loseReplyTo(API.produce),
  'the reply to an offset is lost': loseReplyTo(API.commitOffset),
  'the reply to a commit is delayed': delayReplyTo(API.endTransaction),
  'the reply to a send is delayed': delayReplyTo(API.produce),
  'a commit arrives after its sender gave up': deliverLate(API.endTransaction),
  'a send arrives after its sender gave up': deliverLate(API.produce),
  "the reply to a bridge's send is lost": async (system, member) => {
    const isBridge = (frame) => !frame.includes('group-');
    const held = await system.cluster.proxy.hold('reply', API.produce, isBridge);
    await aim(system, member);
    held.hangUp();
    held.release();
  },
  "a partition's leader is killed": killBroker((system, partition) =>
    system.cluster.leaderOf(system.edits, partition),
  ),
  'the group coordinator is killed': killBroker(({ cluster, group }) =>
    cluster.groupCoordinator(group),
  ),
  'a transaction coordinator is killed': killBroker((system, partition) =>
    system.cluster.transactionCoordinator(transactionalId(system, partition)),
  ),
  'a bridge is killed': killBridge,
  'the other bridge is killed': killBridge,
};
