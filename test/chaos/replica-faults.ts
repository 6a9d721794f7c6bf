import { setTimeout as sleep } from 'node:timers/promises';
import { IN_SYNC_LIMIT_MS } from './cluster.js';
import { aim } from './faults.js';
import { moveLeader, reassign, untilOutOfSync } from './placement.js';

/** Longer than a window and its idle delay, so a reader of this follower sees silence in mid-window. */
const LAG_MS = IN_SYNC_LIMIT_MS + 300;

/** Notes the hit, and returns a partition of the source that the member reads. */
async function aimAtPartition(system, member) {
  await aim(system, member);
  return system.hits.at(-1).partitions[0];
}

/**
 * Only the source's leader moves. A move in another topic would fail a write, and the member would
 * then look up all its leaders again, whether or not its reader had noticed anything.
 */
const withOldLeaderBehind = (impair, meanwhile) => async (system, member) => {
  const { cluster, edits, results, dlq } = system;
  const partition = await aimAtPartition(system, member);
  const oldLeader = await moveLeader(cluster, edits, partition);
  impair(cluster.replication, oldLeader);
  // Until then no write is acknowledged, and every edit is excused.
  await untilOutOfSync(cluster, edits, partition, oldLeader);
  await meanwhile(system);
  cluster.replication.restore();
  await cluster.untilInSync([edits, results, dlq]);
};

/** Each takes the system and the aggregator to hit. Every broker stays up. */
export const REPLICA_FAULTS = {
  'The leader of a source partition moves': async (system, member) => {
    await moveLeader(system.cluster, system.edits, await aimAtPartition(system, member));
  },
  'The leaders of a sink and of a shuffle move': async (system, member) => {
    const { cluster, results, total } = system;
    const partition = await aimAtPartition(system, member);
    await Promise.all([
      moveLeader(cluster, results, partition),
      moveLeader(cluster, `${total.group}-shuffle`, 0),
    ]);
  },
  'A source partition is reassigned away from its leader, and back': async (system, member) => {
    const { cluster, edits } = system;
    const partition = await aimAtPartition(system, member);
    const { leader, replicas } = await cluster.stateOf(edits, partition);
    const others = replicas.filter((id) => id !== leader);
    await reassign(cluster, edits, partition, others);
    await system.untilFlowing();
    await reassign(cluster, edits, partition, [...others, leader]);
  },
  'The old leader lags as a follower': withOldLeaderBehind(
    (replication, id) => replication.slow(id, LAG_MS),
    () => sleep(2 * LAG_MS),
  ),
  'The old leader is cut off as a follower': withOldLeaderBehind(
    (replication, id) => replication.cut(id),
    (system) => system.untilFlowing(),
  ),
};
