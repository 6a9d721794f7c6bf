import type { Slots } from '../calls/slots.js';
import type { Node, SourceNode, StatefulNode, StoreNode, UserFunction } from '../dsl/graph.js';
import type { ExceptionPolicy } from '../exceptions.js';
import type { SinkEncoder } from '../operators/sink-encoder.js';
import type { TableRows } from '../state/table-rows.js';
import type { StepTimer } from '../task/step-timer.js';
import type { TimedStage } from '../time/idle-inputs.js';
import type { StepOutline } from './step-outline.js';

/** Where an item goes after its stateless steps. */
export interface Outlet {
  /** `here` is the stateful step of the same stage. */
  readonly kind: 'sink' | 'shuffle' | 'here';
  readonly topic: string;
  /** It is a shuffle whose step, or a later one, orders items by time. */
  readonly usesTime?: boolean;
  /** It is a sink that chooses its records' keys. */
  readonly hasOwnKeys?: boolean;
  /** Set if a key's items may be combined before this shuffle. */
  readonly combining?: Combining;
  /** For a shuffle: the index of the stateful step that reads it, and that step's rule for lateness. */
  readonly step?: number;
  readonly getDeadlineMs?: (timeMs: number) => number;
}

export interface Combining {
  readonly paneMs: number;
  readonly combineValues: (a: number, b: number) => number;
  /** An item with a greater absolute value is sent by itself. */
  readonly maxAmount: number;
}

/** A step with all that follows it in the same stage. */
export interface Branch {
  readonly node: Node;
  /** Its place among the job's steps. */
  readonly step: number;
  readonly next: readonly Branch[];
  /** For a sink or a stateful step, at which the branch ends. */
  readonly outlet?: Outlet;
  /** Which of the step's inputs this is. It is 1 for the right side of a join. */
  readonly side: number;
  /** For a lookup. */
  readonly rows?: TableRows;
  /** For a `mapAsync`. All of the step's tasks in a process share them. */
  readonly slots?: Slots;
}

export interface SourcePart extends Pick<SourceNode, 'decode' | 'eventTime'> {
  /** Its place among the job's steps. */
  readonly step: number;
  readonly idOf?: UserFunction;
  readonly next: readonly Branch[];
}

export interface StatefulPart {
  readonly node: StatefulNode;
  /** Its place among the job's steps. */
  readonly step: number;
  readonly next: readonly Branch[];
  /** Some source that feeds it is on event time. */
  readonly hasEventTimeInput: boolean;
  /** Its items wait for the watermark. Otherwise it processes them as they arrive. */
  readonly isOrdered: boolean;
  /** The `store` steps that follow it. */
  readonly stores: readonly StoreNode[];
}

/**
 * The part of a job that reads one topic: a source, or a shuffle. It has at most one stateful step.
 * A step with several inputs needs no second topic, because all of them write to its one shuffle.
 */
export interface Stage {
  /** Its place in the plan. A stage comes after all that send to it. */
  readonly index: number;
  readonly topic: string;
  /** What the metrics put before a partition's number: nothing, or such as `shuffle-`. */
  readonly label: string;
  readonly source?: SourcePart;
  readonly stateful?: StatefulPart;
  /** The places of the stages that write to its shuffle. */
  readonly senders: readonly number[];
  /** The places of the stages whose items meet its own at a later step, itself included. */
  readonly pacedWith: readonly number[];
  /** Its watermark matters: it is on event time, or its own step or a later one waits for time. */
  readonly usesTime: boolean;
  /**
   * Its commits are numbered, and its output alone does not give its position. That holds on event
   * time, and on either side of a shuffle.
   */
  readonly numbersCommits: boolean;
  /** Where a shuffle's stage keeps its states. */
  readonly changelogTopic?: string;
  /** Its sinks, and the shuffles of later stages. */
  readonly outlets: readonly Outlet[];
}

/** A job as one group runs it. */
export interface Plan {
  readonly group: string;
  readonly dlqTopic: string;
  readonly onException: ExceptionPolicy;
  /** How long the sources must be idle before time advances with the clock: the longest `idle`. */
  readonly idleMs: number;
  /** All that its shuffles and stored states mean, in words. A job that has neither has none. */
  readonly shape: string | undefined;
  readonly stages: readonly Stage[];
  readonly sinkTopics: readonly string[];
  readonly stepCount: number;
  /** The job's own, which a branch's `step` and a dead letter's point into. */
  readonly steps: readonly StepOutline[];
  readonly stepsId: string;
  /** This process's copies of the job's tables. They are empty until whoever runs the plan fills them. */
  readonly tables: readonly TableRows[];
  /** Whoever runs the plan prepares these before its first item. */
  readonly encoders: readonly SinkEncoder[];
  /** It has a `mapAsync`. */
  readonly hasCalls: boolean;
  /** Shared by all tasks of the plan in this process. */
  readonly stepTimer: StepTimer;
}

/** The sinks and stateful steps at which these branches end. */
export function endsOf(branches: readonly Branch[]): Branch[] {
  return branches.flatMap((branch) => (branch.outlet ? [branch] : endsOf(branch.next)));
}

export function outletsOf(branches: readonly Branch[]): Outlet[] {
  return endsOf(branches).flatMap(({ outlet }) => outlet ?? []);
}

export function shufflesOf({ outlets }: Stage): Outlet[] {
  return outlets.filter(({ kind }) => kind === 'shuffle');
}

export function listTimedStages({ stages }: Plan): TimedStage[] {
  return stages.map(({ topic, senders, source }) => {
    return { topic, senders, graceMs: source?.eventTime?.graceMs };
  });
}

export function longestGraceMsOf({ stages }: Plan): number {
  return Math.max(...stages.map(({ source }) => source?.eventTime?.graceMs ?? 0));
}

export function hasEventTime({ stages }: Pick<Plan, 'stages'>): boolean {
  return stages.some(({ source }) => source?.eventTime);
}

/** Its window runs on the source's own partitions, and a new owner rebuilds that from the source. */
export function isForwardStage({ source, stateful }: Stage): boolean {
  return source !== undefined && stateful !== undefined;
}

/** The stages that a stage's items reach, directly or through others. */
export function listDownstreamStages({ stages }: Plan, { index }: Stage): Stage[] {
  const reached = new Set([index]);
  for (const stage of stages) {
    if (stage.senders.some((sender) => reached.has(sender))) reached.add(stage.index);
  }
  return stages.filter((stage) => stage.index !== index && reached.has(stage.index));
}

/** The stages that answer queries, by the names of their stores. */
export function storesOf({ stages }: Plan): Map<string, Stage> {
  return new Map(
    stages.flatMap(
      (stage) => stage.stateful?.stores.map(({ name }) => [name, stage] as const) ?? [],
    ),
  );
}

/** No topic has a colon in its name, so no two tasks can share an id. */
export function transactionalIdOf({ group }: Plan, { topic }: Stage, partition: number): string {
  return `${group}:${topic}:${partition}`;
}

/** Every topic that a stage writes to. */
export function outputTopicsOf({ dlqTopic }: Plan, stage: Stage): string[] {
  const topics = stage.outlets.map(({ topic }) => topic);
  const others = [dlqTopic, stage.source?.eventTime?.lateTopic, stage.changelogTopic];
  return [...new Set([...topics, ...others.filter((topic) => topic !== undefined)])];
}
