import { Slots } from '../calls/slots.js';
import {
  chainTo,
  hasEventTimeInput,
  inputsOf,
  nodesOf,
  originsOf,
  sinksOf,
  type Job,
  type Node,
  type SinkNode,
  type SourceNode,
  type StatefulNode,
  type StoreNode,
  type TableSource,
} from '../dsl/graph.js';
import { SinkEncoder } from '../operators/sink-encoder.js';
import { TableRows } from '../state/table-rows.js';
import { StepTimer } from '../task/step-timer.js';
import { withPacing, type UnpacedStage } from './pacing.js';
import { createShape, type Shape } from './shape.js';
import {
  endsOf,
  outletsOf,
  shufflesOf,
  type Branch,
  type Combining,
  type Outlet,
  type Plan,
  type Stage,
  type StatefulPart,
} from './stage.js';
import { idOfSteps, stepsOf } from './step-outline.js';

/** Millions of these add up to a safe integer, so combining them loses no digit. */
const MAX_COMBINED_ADDEND = 2 ** 30;

export type PlanNames = Pick<Plan, 'group' | 'dlqTopic'>;
export type PlanOptions = PlanNames & Partial<Pick<Plan, 'onException'>>;

/** The group is named after the sink and not a file, so that a job that is moved or renamed keeps its place. */
export function usualNamesOf({ name, sourceTopic, sinkTopic }: Job): PlanNames {
  return { group: name ?? `${sinkTopic}-job`, dlqTopic: `${sourceTopic}-dlq` };
}

/** Divides a job into stages at its stateful steps, and names the topics between them. */
export function planOf(job: Job, options: PlanOptions): Plan {
  const { group, dlqTopic, onException = 'stop' } = options;
  const sinks = sinksOf(job);
  const planner = new Planner(job, group, onException);
  const steps = stepsOf(job);
  const stages = withPacing(planner.stages());
  return {
    group,
    dlqTopic,
    onException,
    idleMs: getLongestIdleMs(stages),
    shape: planner.shape.text,
    stages,
    sinkTopics: [...new Set(sinks.map(({ topic }) => topic))],
    stepCount: job.steps.length,
    steps,
    stepsId: idOfSteps(steps),
    tables: [...planner.tables.values()],
    encoders: planner.encoders,
    hasCalls: planner.slots.size > 0,
    stepTimer: new StepTimer(),
  };
}

function isOrdered(node: StatefulNode): boolean {
  return !node.step.ignoresTime || hasEventTimeInput(node);
}

/**
 * A sum is rounded at each step, so its result depends on how its items are grouped. On event time
 * the same log must give the same results, so a sum is combined on ingestion time only.
 */
function getCombining(node: StatefulNode): Combining | undefined {
  const { paneMs, aggregate } = node.step;
  if (paneMs === undefined || !aggregate?.combineValues) return undefined;
  const { combineValues, isRounded } = aggregate;
  if (!isRounded) return { paneMs, combineValues, maxAmount: Number.MAX_VALUE };
  return hasEventTimeInput(node)
    ? undefined
    : { paneMs, combineValues, maxAmount: MAX_COMBINED_ADDEND };
}

/** No result waits for a source that only feeds sinks. */
function getLongestIdleMs(stages: readonly Stage[]): number {
  const feeding = stages.filter((stage) => stage.source && shufflesOf(stage).length > 0);
  return Math.max(0, ...feeding.map(({ source }) => source?.eventTime?.idleMs ?? 0));
}

class Planner {
  /** By their topics' names, which is the order of items that have the same time. */
  readonly sources: readonly SourceNode[];
  readonly shape: Shape;
  readonly tables = new Map<TableSource, TableRows>();
  readonly slots = new Map<Node, Slots>();
  readonly encoders: SinkEncoder[] = [];
  readonly #nodes: readonly Node[];
  /** Each sink, with the functions of its encoders in their places. */
  readonly #sinks = new Map<Node, SinkNode>();

  constructor(
    job: Job,
    private readonly group: string,
    onException: Plan['onException'],
  ) {
    this.#nodes = nodesOf(sinksOf(job));
    for (const node of this.#nodes) {
      if (node.kind === 'lookup')
        this.tables.set(node.table, new TableRows(node.table, onException));
      if (node.kind === 'call') this.slots.set(node, new Slots(node.concurrency));
      if (node.kind === 'sink') this.#sinks.set(node, this.#withEncoders(node));
    }
    this.sources = this.#nodes
      .filter((node) => node.kind === 'source')
      .sort((a, b) => (a.topic < b.topic ? -1 : 1));
    const shuffled = this.#nodes
      .filter((node) => node.kind === 'stateful')
      .filter((node) => !this.#isForward(node));
    this.shape = createShape(shuffled, sinksOf(job));
  }

  stages(): UnpacedStage[] {
    // Shuffles hold the numbers of their senders. A source that sends to none may come and go with no
    // change of shape, so it is numbered last.
    const feeding = this.shape.nodes.flatMap(inputsOf).flatMap(originsOf);
    const heads = [
      ...this.sources.filter((source) => feeding.includes(source)),
      ...this.shape.nodes,
      ...this.sources.filter((source) => !feeding.includes(source)),
    ];
    return heads.map((head, index) => {
      if (head.kind === 'source') return this.#sourceStage(head, index);
      const origins = inputsOf(head).flatMap(originsOf);
      const senders = heads.flatMap((each, at) => (origins.includes(each) ? [at] : []));
      return this.#shuffleStage(head, index, senders);
    });
  }

  /**
   * A forward edge leads to a step that runs on the source's own partitions, with no shuffle. That suits
   * a tumbling window on ingestion time by the record's key, if it is all that reads the source: the
   * offset stays at the open window, which would block any other branch. The window must get each
   * record's items as that is read, so no `mapAsync` may come before it.
   *
   * Stored state is always behind a shuffle. Kept by the source's partitions, it would be split when
   * partitions are added there.
   */
  #isForward(node: StatefulNode): boolean {
    const chain = chainTo(node.input);
    const isOnlyReader = chain.every(
      (upstream) =>
        !['call', 'merge', 'stateful'].includes(upstream.kind) &&
        this.#followersOf(upstream).length === 1,
    );
    return (
      isOnlyReader &&
      !chain[0].eventTime &&
      node.keys === 'record' &&
      node.step.windowMs !== undefined &&
      this.#storesAfter(node).length === 0 &&
      this.#listStepsAfter(node).length === 0
    );
  }

  #sourceStage(node: SourceNode, index: number): UnpacedStage {
    const { topic, decode, eventTime } = node;
    const idOf = this.#followersOf(node).find((each) => each.kind === 'distinct')?.idOf;
    const step = this.#nodes.indexOf(node);
    const source = { step, decode, eventTime, idOf, next: this.#branchesAfter(node) };
    const [first] = endsOf(source.next);
    const forwardNode = first?.outlet?.kind === 'here' ? first.node : undefined;
    const stateful = forwardNode?.kind === 'stateful' ? this.#statefulPart(forwardNode) : undefined;
    const outlets = outletsOf((stateful ?? source).next);
    return {
      index,
      topic,
      label: this.sources.length > 1 ? `${topic}-` : '',
      source,
      stateful,
      senders: [],
      outlets,
      usesTime: eventTime !== undefined || outlets.some(({ usesTime }) => usesTime),
      numbersCommits: eventTime !== undefined || outlets.some(({ kind }) => kind === 'shuffle'),
    };
  }

  #shuffleStage(node: StatefulNode, index: number, senders: number[]): UnpacedStage {
    const stateful = this.#statefulPart(node);
    const { topic, usesTime = false } = this.#shuffleOf(node);
    return {
      index,
      topic,
      label: `shuffle${this.#suffixOf(node)}-`,
      stateful,
      senders,
      usesTime,
      numbersCommits: true,
      changelogTopic: `${this.group}-changelog${this.#suffixOf(node)}`,
      outlets: outletsOf(stateful.next),
    };
  }

  #statefulPart(node: StatefulNode): StatefulPart {
    return {
      node,
      step: this.#nodes.indexOf(node),
      next: this.#branchesAfter(node),
      hasEventTimeInput: hasEventTimeInput(node),
      isOrdered: isOrdered(node),
      stores: this.#storesAfter(node),
    };
  }

  /** The stateful steps that its results reach, directly or through others. */
  #listStepsAfter(node: StatefulNode): StatefulNode[] {
    return this.#nodes
      .filter((other) => other.kind === 'stateful')
      .filter((other) => other !== node && nodesOf([other]).includes(node));
  }

  #storesAfter(node: StatefulNode): StoreNode[] {
    return this.#nodes
      .filter((each) => each.kind === 'store')
      .filter((store) => originsOf(store).includes(node));
  }

  /** The steps after a merge run in each stage that feeds it. */
  #branchesAfter(input: Node): Branch[] {
    return this.#followersOf(input).flatMap((node) =>
      inputsOf(node).flatMap((each, side) => (each === input ? [this.#branchAt(node, side)] : [])),
    );
  }

  #branchAt(node: Node, side: number): Branch {
    const branch = { node, side, step: this.#nodes.indexOf(node), next: [] };
    const sink = this.#sinks.get(node);
    if (sink) {
      const { topic, keyOf } = sink;
      return {
        ...branch,
        node: sink,
        outlet: { kind: 'sink', topic, hasOwnKeys: keyOf !== undefined },
      };
    }
    if (node.kind === 'stateful') {
      return {
        ...branch,
        outlet: this.#isForward(node) ? { kind: 'here', topic: '' } : this.#shuffleOf(node),
      };
    }
    const rows = node.kind === 'lookup' ? this.tables.get(node.table) : undefined;
    return { ...branch, rows, slots: this.slots.get(node), next: this.#branchesAfter(node) };
  }

  #withEncoders(node: SinkNode): SinkNode {
    const [keyOf = node.keyOf, encode = node.encode] = (['key', 'value'] as const).map((part) => {
      const given = node.encoders[part];
      if (!given) return undefined;
      const encoder = new SinkEncoder(given, node.topic, part);
      this.encoders.push(encoder);
      return encoder.encode;
    });
    return { ...node, keyOf, encode };
  }

  #shuffleOf(node: StatefulNode): Outlet {
    const topic = `${this.group}-shuffle${this.#suffixOf(node)}`;
    return {
      kind: 'shuffle',
      topic,
      usesTime: [node, ...this.#listStepsAfter(node)].some(isOrdered),
      combining: getCombining(node),
      step: this.#nodes.indexOf(node),
      getDeadlineMs: node.step.getDeadlineMs,
    };
  }

  /** Nothing for the first shuffle, as in the first release, and then `-2`, `-3` and so on. */
  #suffixOf(node: StatefulNode): string {
    const index = this.shape.nodes.indexOf(node);
    return index === 0 ? '' : `-${index + 1}`;
  }

  #followersOf(input: Node): Node[] {
    return this.#nodes.filter((node) => inputsOf(node).includes(input));
  }
}
