import { inTime } from '@wiki-edits/lifecycle';
import {
  hasEventTime,
  outputTopicsOf,
  RestoredStates,
  type Plan,
  type Stage,
  type Task,
} from '@wiki-edits/stream';
import { PartitionWriter, type Destination } from '../commit/partition-writer.js';
import { checkpointsIn, shapesIn, totalsIn } from '../formats/checkpoint-metadata.js';
import { getCheckpointTopic } from '../formats/checkpoint-record.js';
import type { Leader, Log, PartitionBounds, StoredOffset } from '../log/log.js';
import { checkBounds, firstCheckpoint } from '../restore/bounds.js';
import { checkWhole, restore, type Restored, type RestoreProgress } from '../restore/changelog.js';
import { NO_DURABLE_CHECKPOINTS, readDurableCheckpoints } from '../restore/durable-checkpoints.js';
import { checkShape, JobRefused, placeLostError } from '../restore/job-refused.js';
import { resumePointsInOutput } from '../restore/published-checkpoints.js';
import { findReplacedPartitions } from '../restore/replaced-source.js';
import { fromTheStart, resumePointOf, type PresentLog } from '../restore/resume-point.js';
import { checkShuffleIntact, createShuffleReplacedError } from '../restore/shuffle-loss.js';
import type { OwnerSettings, Place, Takeover } from './contract.js';
import { confirmFence, fence, type Fenced } from './fence.js';
import { blaming, causeOf } from './partition-failure.js';
import type { StatefulTasks } from './stateful-tasks.js';

type Settings = Pick<OwnerSettings, 'plan' | 'bounds'>;

export interface OwnedPartition extends Omit<Takeover, 'holdUntilMs'> {
  /** The group's offset, or else the task's durable checkpoint, if there is either. */
  readonly stored: StoredOffset | undefined;
  /**
   * `stored` must be committed again before the task starts. The group's offset may have expired,
   * or the durable checkpoint may be missing or outdated after an upgrade or an offset reset.
   */
  readonly needsRecommit: boolean;
  readonly writer: PartitionWriter;
  /** The checkpoint holds for this leader's log, and must be read from no other. */
  readonly leader: Leader;
}

/** What a member brings to a takeover. */
export interface Taker {
  /** The name of each topic that this process has read, by id. It is added to. */
  readonly topicIdsRead: Map<string, string>;
  readonly tasks?: StatefulTasks;
  /** Told after each slice of a changelog. The reading goes on once this resolves. */
  readonly restoring?: (place: Place, progress: RestoreProgress) => Promise<void>;
}

/** The one way to come to own partitions, after a group join and after an error alike. */
export async function takeOver(
  log: Log,
  settings: Settings,
  stage: Stage,
  partitions: readonly number[],
  taker: Taker = { topicIdsRead: new Map() },
): Promise<OwnedPartition[]> {
  if (partitions.length === 0) return [];
  const destinations = await destinationsOf(log, settings.plan, stage);
  // Fence before reading the offsets. In the other order the previous owner can still commit in
  // between, and we would publish its window a second time.
  const fenced = await fence(log, settings.plan, stage, partitions);
  try {
    return await resume(log, settings, stage, { ...taker, fenced, destinations });
  } catch (error) {
    // If another member has fenced us and committed meanwhile, then the offsets that we read do not
    // go with the states and the output, and nothing is wrong with the group.
    if (causeOf(error) instanceof JobRefused) await confirmFence(settings.plan, fenced);
    throw error;
  }
}

interface Claim extends Taker {
  readonly fenced: readonly Fenced[];
  readonly destinations: readonly Destination[];
}

/** Finds where each partition goes on, and with which states. */
async function resume(
  log: Log,
  { plan, bounds: wanted = {} }: Settings,
  stage: Stage,
  { fenced, destinations, topicIdsRead, tasks, restoring }: Claim,
): Promise<OwnedPartition[]> {
  const { topic, changelogTopic } = stage;
  const partitions = fenced.map(({ partition }) => partition);
  const reading = positionsOf(log, plan.group, topic, partitions);
  const { stored: groupOffsets, leaders, bounds } = await inTime('reading the offsets', reading);
  const hasCheckpointTopic = getCheckpointTopic(plan) !== undefined;
  const durable = partitions.every((partition) => groupOffsets.has(partition))
    ? NO_DURABLE_CHECKPOINTS
    : await readDurableCheckpoints(log, plan, stage);
  // The group's offset takes precedence, because an operator may have reset it.
  const stored = new Map<number, StoredOffset>([...durable.current, ...groupOffsets]);
  const isReplaced = (partition: number): boolean =>
    !stored.has(partition) && durable.stale.has(partition);
  if (!stage.source && partitions.some(isReplaced)) throw createShuffleReplacedError(plan, topic);
  const siblings = checkpointsIn(stored.values());
  for (const shape of shapesIn(stored.values())) checkShape(plan, shape);
  for (const sibling of stage.source ? siblings : []) checkBounds(plan, wanted, sibling);
  const logs = fenced.map(({ partition, writer }) => {
    return { ...presentLog(topic, partition, leaders, bounds, topicIdsRead), writer };
  });

  const [kept, restored] = [new Map<number, Task>(), new Map<number, Restored>()];
  const findStates = async (present: PresentLog, changelog: string): Promise<void> => {
    const { partition } = present;
    const place = { stage, partition };
    const task = tasks?.keptAt(place, stored.get(partition), present);
    if (task) {
      kept.set(partition, task);
    } else {
      const [states, afterSlice] = [
        new RestoredStates(plan, stage),
        restoring?.bind(undefined, place),
      ];
      const findsLastOffset = !stored.has(partition);
      const reading = restore(log, plan, {
        stage,
        topic: changelog,
        partition,
        states,
        findsLastOffset,
        afterSlice,
      });
      restored.set(partition, { states, lastOffset: await blaming(place, reading) });
    }
  };
  if (changelogTopic) await Promise.all(logs.map((present) => findStates(present, changelogTopic)));

  const unplaced = logs.filter(({ partition }) => !stored.has(partition));
  const replaced = await findReplacedPartitions(log, plan, stage, unplaced, durable.stale);
  const unknown = unplaced.filter(({ partition }) => !replaced.has(partition));
  const inOutput = await resumePointsInOutput(log, plan, stage, unknown, restored);
  const retentionsMs = new Map(
    destinations.map((to) => [to.topic, to.limit.retentionMs ?? Infinity]),
  );

  const owning = logs.map(async (present): Promise<OwnedPartition> => {
    const { partition, leader, startOffset, writer } = present;
    const [place, partitionCount] = [{ stage, partition }, bounds.length];
    const offset = stored.get(partition);
    // A group that has neither an offset nor any output starts at the earliest record.
    const { checkpoint: resumed, logChange } = offset
      ? await blaming(place, resumePointOf(plan.group, topic, offset, present))
      : (replaced.get(partition) ?? inOutput.get(partition) ?? fromTheStart(present));
    const first = { ...present, topic, partitionCount, siblings };
    const isFirst = stage.source !== undefined && resumed.firstPartitions === undefined;
    const checkpoint = isFirst
      ? await firstCheckpoint(log, stage, wanted, first, resumed)
      : resumed;

    if (!stage.source) checkShuffleIntact(plan, topic, present, checkpoint.offset);
    const skipsDeletedMarker = !stage.source && checkpoint.offset < startOffset;

    const state = restored.get(partition);
    // On ingestion time an operator may set the offset, to resume after a loss of records.
    const hasPosition = hasEventTime(plan) ? checkpoint.commits : offset;
    if (state?.states.position && !hasPosition) throw placeLostError(plan, topic);
    if (state && changelogTopic) checkWhole(changelogTopic, state, checkpoint.keys);
    const fromOutput = inOutput.has(partition) && !logChange;
    const input = leader.identityOf(partition);
    const fromCheckpointTopic = offset !== undefined && !groupOffsets.has(partition);
    // With a checkpoint topic, even an idle task commits once. Otherwise each of its takeovers would
    // read that topic.
    const isCheckpointNew =
      fromOutput ||
      logChange !== undefined ||
      checkpoint !== resumed ||
      skipsDeletedMarker ||
      (hasCheckpointTopic && !offset);
    const isCommittedByThisMember = kept.has(partition) && !fromCheckpointTopic;
    return {
      ...{ ...place, leader, startOffset, logChange, partitionCount, fromOutput, retentionsMs },
      states: state?.states,
      keptTask: kept.get(partition),
      stored: offset,
      fromCheckpointTopic,
      needsRecommit: hasCheckpointTopic && !isCheckpointNew && !isCommittedByThisMember,
      writer: new PartitionWriter(
        writer,
        { plan, ...place, input, partitionCount },
        destinations,
        totalsIn(offset),
      ),
      checkpoint: { ...checkpoint, offset: Math.max(checkpoint.offset, startOffset) },
      isCheckpointNew,
      isBounded: wanted.untilEnd,
      lostOffsets: skipsDeletedMarker
        ? 0
        : Math.max(
            0,
            Math.min(startOffset, checkpoint.bounds?.endOffset ?? Infinity) - checkpoint.offset,
          ),
    };
  });
  return Promise.all(owning);
}

/** Dead letters go first. If they are refused, no open transaction holds up the readers of the results. */
async function destinationsOf(log: Log, plan: Plan, stage: Stage): Promise<Destination[]> {
  const destinations: Destination[] = [];
  for (const topic of outputTopicsOf(plan, stage)) {
    destinations.push({
      topic,
      limit: await inTime('reading the limits', log.batchLimit(topic)),
      takesLetters: topic === plan.dlqTopic || topic === stage.source?.eventTime?.lateTopic,
      countPartitions: async () => (await log.bounds(topic)).length,
    });
  }
  return destinations.sort((a, b) => Number(b.takesLetters) - Number(a.takesLetters));
}

async function positionsOf(
  log: Log,
  group: string,
  topic: string,
  partitions: readonly number[],
): Promise<{ stored: Map<number, StoredOffset>; leaders: Leader[]; bounds: PartitionBounds[] }> {
  // The offsets first. Read last, one could name a newer topic or epoch than the leaders that we
  // compare it with.
  const stored = await log.storedOffsets(group, topic);
  const leaders = await log.leaders(topic, partitions, 'follow');
  return { stored, leaders, bounds: await log.bounds(topic) };
}

function presentLog(
  topic: string,
  partition: number,
  leaders: readonly Leader[],
  allBounds: readonly PartitionBounds[],
  topicIdsRead: Map<string, string>,
): PresentLog {
  const bounds = allBounds.find((each) => each.partition === partition);
  const leader = leaders.find(({ partitions }) => partitions.includes(partition));
  if (!bounds || !leader) throw new Error(`partition ${partition} is not known yet`);
  const { topicId } = leader.identityOf(partition);
  if (topicId !== undefined) topicIdsRead.set(topicId, topic);
  // Only ids that were seen before this one count as earlier, because a broker that is behind may
  // still give the id of a deleted topic.
  const ids = [...topicIdsRead].filter(([, name]) => name === topic).map(([id]) => id);
  return { ...bounds, leader, earlierTopicIds: topicId ? ids.slice(0, ids.indexOf(topicId)) : [] };
}
