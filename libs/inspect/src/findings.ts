import { describeIdleOption } from '@wiki-edits/stream';
import type {
  Finding,
  Health,
  IdleInputReport,
  JobFacts,
  MemberReport,
  PartitionReport,
  StageReport,
} from './report.js';
import { counted, duration, ranges } from './words.js';

export interface Judging {
  /** A job is behind once a record has been due for this long. */
  readonly stallTimeoutMs: number;
  /** The command that starts a member. */
  readonly startCommand: string;
  /** How long the group has been rebalancing. */
  readonly rebalancingMs: number;
  /** How many different job files the members run. */
  readonly versions: number;
  /** The group has stored the progress of another job than the one that was named, and no member tells which. */
  readonly isOtherJob: boolean;
  readonly hasNeverRun: boolean;
}

/** A shorter lag is usual. */
const OVERDUE_MS = 10_000;

const NO_ANSWER = /Cannot reach|does not answer|hung up|timed out|took over/;

export function kafkaFinding(detail: string): Finding {
  const title = NO_ANSWER.test(detail) ? 'Kafka is unreachable' : 'Kafka cannot be read';
  return { severity: 'fault', kind: 'kafka', title, detail };
}

export function healthOf({ isFinished }: JobFacts, findings: readonly Finding[]): Health {
  if (findings.some(({ severity }) => severity === 'fault')) return 'unhealthy';
  if (findings.some(({ severity }) => severity === 'lag')) return 'behind';
  if (findings.some(({ severity }) => severity === 'unknown')) return 'unknown';
  return isFinished ? 'finished' : 'healthy';
}

export function findingsOf(facts: JobFacts, judging: Judging): Finding[] {
  return [
    ...ofGroup(facts, judging),
    ...ofMembers(facts.members),
    ...facts.idleInputs.map(describeIdleInput),
    ...facts.stages.flatMap((stage) => [...ofStage(stage, facts, judging)]),
  ];
}

function describeIdleInput({ topic, partitions, waitedMs }: IdleInputReport): Finding {
  const names = `${partitions.length > 1 ? 'partitions' : 'partition'} ${ranges(partitions)}`;
  const detail = `Results have waited ${duration(waitedMs)} for a record in ${names} of ${topic}. ${describeIdleOption(topic)}`;
  return { severity: 'note', kind: 'idle-input', title: 'The job waits for an idle input', detail };
}

function* ofGroup(facts: JobFacts, judging: Judging): Generator<Finding> {
  const { group, members, isRebalancing, isFinished } = facts;
  if (members.length === 0 && !isFinished) {
    const history = judging.hasNeverRun ? ' It has no offsets either, so check its name.' : '';
    const detail = `The group ${group} has no member.${history} Start one with: ${judging.startCommand}`;
    yield { severity: 'fault', kind: 'no-member', title: 'No aggregator is running', detail };
  }
  if (judging.isOtherJob) {
    const detail = `The offsets of the group ${group} are another job's, and no member tells which. Give its --job and topics, to see its steps and dead letters.`;
    yield { severity: 'note', kind: 'other-job', title: 'The job is not known', detail };
  }
  if (isRebalancing) {
    yield {
      severity: judging.rebalancingMs > judging.stallTimeoutMs ? 'fault' : 'note',
      kind: 'rebalancing',
      title: 'The group is rebalancing',
      detail: 'It waits for each member to join again, or for its session to time out.',
    };
  }
  if (judging.versions > 1) {
    const detail = `They run ${judging.versions} different files, each on a part of the input. Unless that is a rollout, give each job its own group.`;
    yield { severity: 'note', kind: 'versions', title: 'The members run different code', detail };
  }
}

function* ofMembers(members: readonly MemberReport[]): Generator<Finding> {
  const namesOf = (some: readonly MemberReport[]): string =>
    some.map(({ name }) => name).join(', ');
  for (const fault of new Set(members.flatMap((member) => member.fault ?? []))) {
    const detail = `${namesOf(members.filter((member) => member.fault === fault))}: ${fault}`;
    yield { severity: 'fault', kind: 'member-fault', title: 'An aggregator is failing', detail };
  }
  const lost = members.filter(({ isLost }) => isLost);
  if (lost.length > 0) {
    const detail = `${namesOf(lost)}. If it was killed, its partitions move once its session has timed out.`;
    yield {
      severity: 'fault',
      kind: 'member-lost',
      title: 'An aggregator has stopped answering',
      detail,
    };
  }
  const restoring = members.filter(({ isRestoring }) => isRestoring);
  if (restoring.length > 0) {
    const detail = `${namesOf(restoring)}. Its partitions go on when that is done.`;
    yield {
      severity: 'note',
      kind: 'restoring',
      title: 'An aggregator is reading its state or tables',
      detail,
    };
  }
}

function* ofStage(stage: StageReport, facts: JobFacts, judging: Judging): Generator<Finding> {
  const { topic, partitions, lagRecords, lagMs } = stage;
  const placesOf = (some: readonly PartitionReport[]): string =>
    `${some.length > 1 ? 'partitions' : 'partition'} ${ranges(some.map(({ partition }) => partition))} of ${topic}`;
  if (stage.unknownBecause !== undefined) {
    const detail = `Nothing is known of ${topic}, because ${stage.unknownBecause}.`;
    yield { severity: 'unknown', kind: 'no-access', title: 'A stage cannot be seen', detail };
    return;
  }
  if (partitions.length === 0 && (stage.isSource || facts.members.length > 0)) {
    const detail = `The job reads ${topic}, which does not exist.`;
    yield { severity: 'fault', kind: 'no-topic', title: 'A topic is missing', detail };
  }
  if (facts.members.length === 0) return;

  const unowned = facts.isRebalancing ? [] : partitions.filter(({ owner }) => owner === undefined);
  if (unowned.length > 0) {
    const detail = `No member reads ${placesOf(unowned)}. A new partition is found within seconds. Otherwise the group has a member that is not this job's.`;
    yield { severity: 'fault', kind: 'no-owner', title: 'A partition has no owner', detail };
  }
  const hidden = partitions.filter(({ mayBeStalled }) => mayBeStalled);
  if (hidden.length > 0) {
    const detail = `The next records of ${placesOf(hidden)} are behind an open transaction, and Kafka does not tell for how long they have been.`;
    yield {
      severity: 'unknown',
      kind: 'open-transaction',
      title: 'The job may be stalled',
      detail,
    };
  }
  const stalled = partitions.filter(({ stalledMs }) => stalledMs !== undefined);
  const unexplained = partitions.filter((partition) => isUnexplained(partition, facts.members));
  if (stalled.length > 0) {
    const forMs = Math.min(...stalled.map(({ stalledMs = 0 }) => stalledMs));
    const waiting = stalled.reduce((total, each) => total + each.lagRecords, 0);
    const among =
      !stage.isSource && stage.watermarkMs !== undefined ? ' (watermarks included)' : '';
    const why = stalled.some((each) => each.isBehindTransaction)
      ? ', behind an open transaction'
      : '';
    const detail = `Nothing was committed for ${duration(forMs)} in ${placesOf(stalled)}, with ${counted(waiting, 'record')} waiting${among}${why}.`;
    yield { severity: 'fault', kind: 'stalled', title: 'The job is stalled', detail };
  } else if (partitions.some((each) => isBehind(each, judging))) {
    const detail = `It has ${counted(lagRecords, 'record')} of ${topic} to process, and the oldest has been due for ${duration(lagMs)}.`;
    yield { severity: 'lag', kind: 'behind', title: 'The job is behind', detail };
  } else if (unexplained.length > 0) {
    const detail = `Records are overdue in ${placesOf(unexplained)}, whose owner gives no status. If a task has stopped, that member's log has the error.`;
    yield { severity: 'note', kind: 'member-unknown', title: 'A task may have stopped', detail };
  }
}

function isUnexplained(partition: PartitionReport, members: readonly MemberReport[]): boolean {
  const owner = members.find(({ name }) => name === partition.owner);
  const isOverdue = partition.lagMs > OVERDUE_MS && !partition.isWaitingForIdleInput;
  return isOverdue && owner?.unknownBecause !== undefined;
}

function isBehind({ lagMs, isWaitingForIdleInput }: PartitionReport, judging: Judging): boolean {
  return lagMs > judging.stallTimeoutMs && !isWaitingForIdleInput;
}
