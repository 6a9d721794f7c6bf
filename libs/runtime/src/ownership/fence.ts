import { inTime } from '@wiki-edits/lifecycle';
import { transactionalIdOf, type Plan, type Stage } from '@wiki-edits/stream';
import type { Log, Writer } from '../log/log.js';
import { replaceLostMarkers } from '../restore/lost-markers.js';
import { blaming } from './partition-failure.js';

export interface Fenced {
  readonly partition: number;
  readonly writer: Writer;
}

/**
 * Shuts out every earlier writer of these partitions, and settles their open transactions.
 *
 * kafkajs commits offsets without the group's generation, so the transactional id is the only
 * fence. That rules out one producer for all of a member's partitions.
 */
export async function fence(
  log: Log,
  plan: Plan,
  stage: Stage,
  partitions: readonly number[],
): Promise<Fenced[]> {
  const fenceOne = async (partition: number): Promise<Fenced> => {
    const fencing = inTime('fencing', log.fence(transactionalIdOf(plan, stage, partition)));
    return { partition, writer: await blaming({ stage, partition }, fencing) };
  };

  const fenced = await Promise.all(partitions.map(fenceOne));
  const checking = log.pendingOffsets(plan.group, stage.topic, partitions);
  const pending = await inTime('checking the fence', checking);
  for (const [index, { partition, writer }] of fenced.entries()) {
    if (!pending.includes(partition)) continue;
    await blaming({ stage, partition }, replaceLostMarkers(log, plan, stage, partition, writer));
    fenced[index] = await fenceOne(partition);
  }
  return fenced;
}

/** It throws if another writer has fenced one of these since, by the failure of an empty transaction. */
export async function confirmFence({ group }: Plan, fenced: readonly Fenced[]): Promise<void> {
  const confirming = fenced.map(async ({ writer }) => {
    const transaction = await writer.begin();
    await transaction.enlist({ group, topics: [] });
    await transaction.commit();
  });
  await inTime('checking the fence', Promise.all(confirming));
}
