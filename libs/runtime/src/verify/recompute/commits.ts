import { pause } from '@wiki-edits/lifecycle';
import { UserError } from '@wiki-edits/observability';
import type { Checkpoint, Plan, Stage } from '@wiki-edits/stream';
import { decodeCheckpoint, shapesIn } from '../../formats/checkpoint-metadata.js';
import type { Log } from '../../log/log.js';
import { OPEN_LIMIT_MS } from '../../log/scan.js';
import { checkShape } from '../../restore/job-refused.js';

const ASK_EVERY_MS = 50;

/** By stage and partition. A task that has committed nothing has no checkpoint. */
export type Commits = readonly (readonly (Checkpoint | undefined)[])[];

/**
 * What the group's tasks have committed, such that no task is ahead of those that send to it. One
 * request would not ensure that: a stage can read a transaction's items before its offset shows.
 * So the later stages are read first, and a sender's open transaction is waited for.
 */
export async function commitsOf(log: Log, plan: Plan): Promise<Commits> {
  const commits: (Checkpoint | undefined)[][] = [];
  for (const stage of plan.stages.toReversed()) {
    const length = await log.partitionCount(stage.topic);
    const partitions = Array.from({ length }, (_, partition) => partition);
    const isSender = plan.stages.some(({ senders }) => senders.includes(stage.index));
    if (isSender && length > 0) await untilOpenOnesEnd(log, plan, stage, partitions);
    const stored = await log.storedOffsets(plan.group, stage.topic);
    for (const shape of shapesIn(stored.values())) checkShape(plan, shape);
    commits[stage.index] = partitions.map((partition) => {
      const offset = stored.get(partition);
      const checkpoint = offset && decodeCheckpoint(offset);
      if (!checkpoint || checkpoint.commits !== undefined) return checkpoint;
      throw new UserError(
        `the offset of the group ${plan.group} in partition ${partition} of ${stage.topic} was not ` +
          'committed by a job on event time, so it does not tell what is published',
      );
    });
  }
  return commits;
}

/** A busy task nearly always has a transaction open, so a new offset also shows that one has ended. */
async function untilOpenOnesEnd(
  log: Log,
  { group }: Plan,
  { topic }: Stage,
  partitions: readonly number[],
): Promise<void> {
  const limitMs = performance.now() + OPEN_LIMIT_MS;
  const before = await log.storedOffsets(group, topic);
  let open = await log.pendingOffsets(group, topic, partitions);
  while (open.length > 0) {
    if (performance.now() > limitMs) {
      throw new UserError(
        `a transaction of the group ${group} stays open for partition ${open.join(', ')} of ${topic}`,
      );
    }
    await pause(ASK_EVERY_MS, new AbortController().signal);
    const now = await log.storedOffsets(group, topic);
    open = (await log.pendingOffsets(group, topic, open)).filter(
      (partition) => now.get(partition)?.metadata === before.get(partition)?.metadata,
    );
  }
}
