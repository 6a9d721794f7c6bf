import { hasEventTime, shufflesOf, type Plan, type Stage } from '@wiki-edits/stream';
import { checkpointsIn, shapesIn } from '../formats/checkpoint-metadata.js';
import type { Log, PartitionBounds } from '../log/log.js';
import { scan } from '../log/scan.js';
import { checkBounds, type WantedBounds } from './bounds.js';
import { hasAllDurableCheckpoints } from './durable-checkpoints.js';
import { checkShape, JobRefused, placeLostError } from './job-refused.js';

/**
 * Refuses a job that does not fit what its group has stored. It comes before joining, so that a
 * wrong deployment takes no partition from the members that are running.
 */
export async function checkFit(log: Log, plan: Plan, wanted: WantedBounds = {}): Promise<void> {
  for (const { topic, source } of plan.stages) {
    if ((await log.partitionCount(topic)) === 0) continue;
    const stored = await log.storedOffsets(plan.group, topic);
    // This refuses a format that this release does not know.
    const checkpoints = checkpointsIn(stored.values());
    for (const shape of shapesIn(stored.values())) checkShape(plan, shape);
    for (const checkpoint of source ? checkpoints : []) checkBounds(plan, wanted, checkpoint);
  }
  for (const stage of plan.stages) {
    await (stage.source ? checkOffsetsRemain(log, plan, stage) : checkChangelog(log, stage));
  }
}

async function checkChangelog(log: Log, { topic, changelogTopic }: Stage): Promise<void> {
  if (changelogTopic === undefined) return;
  const [shuffled, logged] = [
    await log.partitionCount(topic),
    await log.partitionCount(changelogTopic),
  ];
  if (shuffled === logged || shuffled === 0 || logged === 0) return;
  throw new JobRefused(
    `${topic} has ${shuffled} partitions and ${changelogTopic} has ${logged}, so keys ` +
      'would be parted from their states. Count afresh with another --group.',
  );
}

/** Without offsets or durable checkpoints a source would be read again, and all that it has sent would count twice. */
async function checkOffsetsRemain(log: Log, plan: Plan, stage: Stage): Promise<void> {
  const { group } = plan;
  const isEventTime = hasEventTime(plan);
  const hasOffsets = async (): Promise<boolean> =>
    (await log.storedOffsets(group, stage.topic)).size > 0;
  for (const { topic: shuffle } of shufflesOf(stage)) {
    if ((await hasOffsets()) || (await log.partitionCount(shuffle)) === 0) continue;
    const bounds = await log.bounds(shuffle);
    const hasExpired = bounds.some(({ startOffset }) => startOffset > 0);
    if (!hasExpired && !(isEventTime && (await holdsRecords(log, shuffle, bounds)))) continue;

    // Another member may have made its first commit meanwhile.
    const partitions = (await log.bounds(stage.topic)).map(({ partition }) => partition);
    const pending = await log.pendingOffsets(group, stage.topic, partitions);
    if (pending.length > 0 || (await hasOffsets())) continue;
    if (await hasAllDurableCheckpoints(log, plan, stage)) return;
    if (isEventTime) throw placeLostError(plan, stage.topic);
    throw new JobRefused(
      `the group ${group} has state but no offsets, and ${shuffle} no longer tells how much of ` +
        `${stage.topic} is in that state. Set the offsets to when the job stopped ` +
        `(kafka-consumer-groups --reset-offsets --topic ${stage.topic} --to-datetime), or with ` +
        '--to-earliest if that topic was created again. Or count afresh with another --group.',
    );
  }
}

async function holdsRecords(
  log: Log,
  topic: string,
  all: readonly PartitionBounds[],
): Promise<boolean> {
  for (const bounds of all) {
    if (!(await scan(log, { topic, ...bounds }).next()).done) return true;
  }
  return false;
}
