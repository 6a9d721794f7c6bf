import { sumOfCounts, type Counts } from '@wiki-edits/runtime';
import {
  countSteps,
  END_OF_TIME,
  findIdleInputs,
  type Checkpoint,
  type JobOutline,
} from '@wiki-edits/stream';
import type { JobFacts, MemberReport, PartitionReport, StageReport, StepReport } from './report.js';
import type { PartitionState } from './stage-watch.js';

/** Partitions get their records at different moments, so watermarks that far apart are usual. */
const USUAL_SPREAD_MS = 5_000;

type States = readonly (readonly PartitionState[])[];

/** Adds the partitions' figures up. `states` has those of each of the job's stages, and `refusals` says by topic why one has none. */
export function figuresOf(
  job: JobOutline,
  states: States,
  members: readonly MemberReport[],
  refusals: ReadonlyMap<string, string>,
  nowMs: number,
): Pick<JobFacts, 'stages' | 'steps' | 'idleInputs' | 'countedSinceMs' | 'isFinished'> {
  const totals = states.map((partitions) =>
    partitions.flatMap(({ totals }) => (totals?.stepsId === job.stepsId ? [totals] : [])),
  );
  // An earlier release commits no counts. Zeros would then be wrong, so there are none.
  const isCounted = states
    .flat()
    .every(({ checkpoint, totals }) => !checkpoint || totals?.stepsId === job.stepsId);
  const sinceMs = totals.flat().map((each) => each.sinceMs);
  const hasCounts = refusals.size === 0 && (isCounted || sinceMs.length > 0);
  const counts = hasCounts ? totals.map(sumOfCounts) : undefined;

  // A partition that has had a record since its last commit is not idle, whatever that commit says.
  const checkpoints = states.map((partitions) =>
    partitions.map(({ checkpoint, progress }) =>
      checkpoint && progress.lagRecords > 0
        ? { ...checkpoint, silentSinceMs: undefined }
        : checkpoint,
    ),
  );
  const idleInputs = members.length > 0 ? findIdleInputs(job.stages, checkpoints, nowMs) : [];

  const stages = job.stages.map(({ topic, senders, stores }, index): StageReport => {
    const own = states[index] ?? [];
    const partitions = own.map((state): PartitionReport => {
      const report = partitionReport(state, index, members);
      const isWaiting = idleInputs.length > 0 && state.checkpoint?.pausedSinceMs !== undefined;
      return isWaiting ? { ...report, stalledMs: undefined, isWaitingForIdleInput: true } : report;
    });
    const keys = own.flatMap(({ checkpoint }) => countStateKeys(checkpoint) ?? []);
    return {
      ...{ topic, isSource: senders.length === 0, senders, stores },
      ...(counts && flowOf(counts, index, senders)),
      lagRecords: sum(partitions.map(({ lagRecords }) => lagRecords)),
      lagMs: Math.max(0, ...partitions.map(({ lagMs }) => lagMs)),
      stateKeys: keys.length > 0 ? sum(keys) : undefined,
      ...timeOf(partitions),
      unknownBecause: refusals.get(topic),
      partitions,
    };
  });
  const byTopic =
    counts && new Map(job.stages.map(({ topic }, at) => [topic, counts[at] as Counts]));
  return {
    stages,
    idleInputs,
    steps: stepReports(job, byTopic && countSteps(job.steps, byTopic)),
    countedSinceMs: sinceMs.length > 0 ? Math.min(...sinceMs) : undefined,
    isFinished: hasEnded(states) && stages.every(({ lagRecords }) => lagRecords === 0),
  };
}

export function stepReports(
  { steps, stages }: JobOutline,
  counts: readonly Pick<StepReport, 'in' | 'out'>[] | undefined,
): StepReport[] {
  return steps.map(({ operator, detail, inputs }, place) => {
    const running = stages.flatMap((stage, index) => (stage.steps.includes(place) ? [index] : []));
    return {
      operator,
      detail,
      inputs,
      stages: running,
      in: counts?.[place]?.in,
      out: counts?.[place]?.out,
    };
  });
}

function partitionReport(
  { partition, checkpoint, progress }: PartitionState,
  stage: number,
  members: readonly MemberReport[],
): PartitionReport {
  const { lagRecords, lagMs, stalledMs, isBehindTransaction, mayBeStalled } = progress;
  // A forward edge numbers no commits, and stores the end of its last window instead of a watermark.
  const timeMs = checkpoint?.commits === undefined ? 0 : checkpoint.closedUntilMs;
  return {
    partition,
    owner: members.find(({ partitions }) => partitions[stage]?.includes(partition))?.name,
    ...{ lagRecords, lagMs, stalledMs, isBehindTransaction, mayBeStalled },
    watermarkMs: timeMs > 0 && timeMs < END_OF_TIME ? timeMs : undefined,
  };
}

function flowOf(
  counts: readonly Counts[],
  stage: number,
  senders: readonly number[],
): Pick<StageReport, 'in' | 'out' | 'late'> {
  const { taken, repeats, setAside, late, results, sent } = counts[stage] ?? sumOfCounts([]);
  const received = sum(counts.map((each) => each.sent[stage] ?? 0));
  return {
    in: senders.length > 0 ? received : taken + repeats + setAside,
    out: results + sum(Object.values(sent).map((count = 0) => count)),
    late,
  };
}

/** A stage has no watermark until each of its partitions has one. */
function timeOf(
  partitions: readonly PartitionReport[],
): Pick<StageReport, 'watermarkMs' | 'heldBackBy'> {
  const timesMs = partitions.map(({ watermarkMs }) => watermarkMs ?? 0);
  const leastMs = Math.min(...timesMs);
  const isHeldBack = timesMs.some((timeMs) => timeMs > leastMs + USUAL_SPREAD_MS);
  return {
    watermarkMs: leastMs > 0 && leastMs < Infinity ? leastMs : undefined,
    heldBackBy: isHeldBack ? partitions[timesMs.indexOf(leastMs)]?.partition : undefined,
  };
}

/** A task that numbers its commits also keeps its position in the changelog, under one key. */
function countStateKeys({ keys, commits }: Partial<Checkpoint> = {}): number | undefined {
  return keys !== undefined && commits !== undefined ? keys - 1 : keys;
}

function hasEnded(states: States): boolean {
  return states.every(
    (partitions) =>
      partitions.length > 0 &&
      partitions.every(({ checkpoint }) => checkpoint?.closedUntilMs === END_OF_TIME),
  );
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, each) => total + each, 0);
}
