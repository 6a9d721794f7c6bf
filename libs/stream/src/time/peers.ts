// What the committed checkpoints of source partitions say about their time.
import type { Checkpoint } from '../task/records.js';

/** A partition that has committed nothing is undefined. It counts as active, at time 0. */
export type Peer = Checkpoint | undefined;

/** Some partitions of one source, with that source's options. */
export interface SourcePeers {
  readonly graceMs: number;
  readonly idleMs: number;
  readonly partitions: readonly Peer[];
}

export function isIdle(peer: Peer): boolean {
  return peer?.silentSinceMs !== undefined;
}

/** It is idle and its wait is over, so it takes its time from others and holds none of them back. */
export function isFollowing(peer: Peer): boolean {
  return isIdle(peer) && (peer?.partitionWaitMs === 0 || peer?.sourceWaitMs === 0);
}

export function getNewestTimeMs(sources: readonly SourcePeers[]): number {
  const peers = sources.flatMap(({ partitions }) => partitions);
  return Math.max(0, ...peers.map((peer) => peer?.newestMs ?? 0));
}

/** The time that a follower takes: that of the slowest active partition or, if all are idle, the newest. */
export function getLeadingTimeMs(sources: readonly SourcePeers[]): number {
  let slowestActiveMs = Infinity;
  let newestMs = 0;
  for (const { graceMs, partitions } of sources) {
    for (const peer of partitions) {
      // An upstream job's watermark can keep a partition's own behind its newest record.
      const timeMs = peer ? Math.min(peer.newestMs ?? 0, peer.closedUntilMs + graceMs) : 0;
      newestMs = Math.max(newestMs, timeMs);
      if (!isIdle(peer)) slowestActiveMs = Math.min(slowestActiveMs, timeMs);
    }
  }
  return slowestActiveMs < Infinity ? slowestActiveMs : newestMs;
}

/** The time of the slowest partition for which later stages wait, or infinity. */
export function getSlowestTimeMs(partitions: readonly Peer[], graceMs: number): number {
  const timesMs = partitions.map((peer) => {
    if (isFollowing(peer)) return Infinity;
    // On ingestion time, which has no grace, a partition also follows between two of its records.
    const followedMs = peer && (isIdle(peer) || graceMs === 0) ? peer.closedUntilMs + graceMs : 0;
    return Math.max(peer?.newestMs ?? 0, followedMs);
  });
  return Math.min(...timesMs);
}
