// Finds the idle source partitions for which a job waits, from its group's checkpoints alone. So a
// member's log, `status` and the dashboard all give the same explanation.
import type { Checkpoint, Progress } from '../task/records.js';
import { isFollowing } from './peers.js';

/** A shorter wait is usual, and is not reported. */
const REPORT_AFTER_MS = 10_000;

export interface TimedStage {
  readonly topic: string;
  readonly senders: readonly number[];
  /** Only for a source on event time. */
  readonly graceMs?: number;
}

export interface IdleInput {
  readonly topic: string;
  readonly partitions: readonly number[];
  /** For how long a result has waited for them. */
  readonly waitedMs: number;
}

interface SourcePartition {
  readonly stage: TimedStage;
  readonly partition: number;
  readonly checkpoint: Checkpoint;
}

type Checkpoints = Progress['checkpoints'];

/** Whether an idle partition keeps the stage at `stageIndex` from passing `dueMs`. */
export function isBlockedByIdleInput(
  stages: readonly TimedStage[],
  checkpoints: Checkpoints,
  stageIndex: number,
  dueMs: number,
): boolean {
  return listUpstreamPartitions(stages, checkpoints, stageIndex).some((upstream) =>
    isBlocking(upstream, dueMs),
  );
}

/** The idle partitions for which a result has waited for 10 s or more, by source. */
export function findIdleInputs(
  stages: readonly TimedStage[],
  checkpoints: Checkpoints,
  wallMs: number,
): IdleInput[] {
  const waitsByTopic = new Map<string, Map<number, number>>();
  for (const [stageIndex, { senders }] of stages.entries()) {
    if (senders.length === 0) continue;
    const upstream = listUpstreamPartitions(stages, checkpoints, stageIndex);
    const { dueMs, overdueMs } = findOverdueWork(checkpoints[stageIndex] ?? [], upstream, wallMs);
    for (const source of upstream.filter((candidate) => isBlocking(candidate, dueMs))) {
      // On ingestion time a wait ends by itself.
      if (source.stage.graceMs === undefined) continue;
      const waitedMs = Math.min(overdueMs, getIdleForMs(source.checkpoint, wallMs));
      if (waitedMs < REPORT_AFTER_MS || isEmptyAmongWritten(source, upstream)) continue;
      const waits = waitsByTopic.get(source.stage.topic) ?? new Map<number, number>();
      waits.set(source.partition, Math.max(waitedMs, waits.get(source.partition) ?? 0));
      waitsByTopic.set(source.stage.topic, waits);
    }
  }
  return Array.from(waitsByTopic, ([topic, waits]) => ({
    topic,
    partitions: [...waits.keys()].sort((a, b) => a - b),
    waitedMs: Math.max(...waits.values()),
  }));
}

/** What the user can do about an idle input, and what that risks. */
export function describeIdleOption(topic: string): string {
  return (
    `To stop waiting after a time, give the source ${topic} an idle option, such as idle: '1m'. ` +
    'Records that arrive after time has moved on can then be late.'
  );
}

/** The time that a shuffle's stage waits to pass, and for how long it has. */
function findOverdueWork(
  tasks: Checkpoints[number],
  upstream: readonly SourcePartition[],
  wallMs: number,
): { dueMs: number; overdueMs: number } {
  const resultDueMs = Math.min(...tasks.map((task) => task?.resultDueMs ?? Infinity));
  // Where the watermark would be, had the partition with the newest record gone on in real time.
  const newestMs = Math.max(...upstream.map(({ checkpoint }) => checkpoint.newestMs ?? 0));
  const newest = upstream.find(({ checkpoint }) => checkpoint.newestMs === newestMs);
  const projectedMs = newest
    ? newestMs + getIdleForMs(newest.checkpoint, wallMs) - (newest.stage.graceMs ?? 0)
    : 0;
  const result = { dueMs: resultDueMs, overdueMs: projectedMs - resultDueMs };

  // A partition that has stopped reading, to stay near an idle one, delays all of its results.
  const pausedSinceMs = Math.min(
    ...upstream.map(({ checkpoint }) => checkpoint.pausedSinceMs ?? Infinity),
  );
  if (wallMs - pausedSinceMs <= result.overdueMs || pausedSinceMs === Infinity) return result;
  const dueMs = Math.max(...upstream.map(({ checkpoint }) => checkpoint.closedUntilMs)) - 1;
  return { dueMs, overdueMs: wallMs - pausedSinceMs };
}

function isBlocking({ checkpoint }: SourcePartition, dueMs: number): boolean {
  const { silentSinceMs, closedUntilMs } = checkpoint;
  return silentSinceMs !== undefined && !isFollowing(checkpoint) && closedUntilMs <= dueMs;
}

/** Such a partition follows the others of its topic by the time that a wait would be reported. */
function isEmptyAmongWritten(
  { stage, checkpoint }: SourcePartition,
  all: readonly SourcePartition[],
): boolean {
  return (
    !checkpoint.newestMs && all.some((other) => other.stage === stage && other.checkpoint.newestMs)
  );
}

function getIdleForMs({ silentSinceMs }: Checkpoint, wallMs: number): number {
  return wallMs - (silentSinceMs ?? wallMs);
}

function listUpstreamPartitions(
  stages: readonly TimedStage[],
  checkpoints: Checkpoints,
  stageIndex: number,
): SourcePartition[] {
  // A stage comes after all that send to it.
  const reached = new Set([stageIndex]);
  for (let index = stageIndex; index >= 0; index--) {
    if (reached.has(index)) for (const sender of stages[index]?.senders ?? []) reached.add(sender);
  }
  return stages.flatMap((stage, index) =>
    reached.has(index) && stage.senders.length === 0
      ? (checkpoints[index] ?? []).flatMap((checkpoint, partition) =>
          checkpoint ? [{ stage, partition, checkpoint }] : [],
        )
      : [],
  );
}
