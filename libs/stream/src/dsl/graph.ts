// A job is a value: a graph of these nodes, which describes the work and does none.
import type { StatefulStep } from '../operators/operator.js';
import type { RecordDecoder } from './decoders.js';
import type { Encoder } from './encoder.js';

/** A job file may import another copy of this package than the one that runs it. */
export const JOB_FORMAT = 5;

export type UserFunction = (...args: unknown[]) => unknown;

/** One call in a job, for showing it. */
export interface Step {
  readonly operator: string;
  readonly detail?: string;
}

export interface EventTime {
  /** Without it, an item has its record's timestamp. */
  readonly timeOf?: UserFunction;
  readonly graceMs: number;
  readonly lateTopic?: string;
  /** Infinity for `'never'`. */
  readonly idleMs: number;
}

export interface SourceNode extends Step {
  readonly kind: 'source';
  readonly topic: string;
  readonly decode: RecordDecoder<unknown>;
  readonly eventTime?: EventTime;
}

interface Follower extends Step {
  readonly input: Node;
}

export interface DistinctNode extends Follower {
  readonly kind: 'distinct';
  readonly idOf: UserFunction;
}

export interface TransformNode extends Follower {
  readonly kind: 'transform';
  readonly operator: 'map' | 'flatMap' | 'filter';
  readonly apply: UserFunction;
}

/** `mapAsync`. */
export interface CallNode extends Follower {
  readonly kind: 'call';
  readonly change: UserFunction;
  readonly concurrency: number;
  readonly timeoutMs: number;
  /** Without it, a call is repeated until it succeeds. */
  readonly retries?: number;
}

export interface MergeNode extends Follower {
  readonly kind: 'merge';
  readonly other: Node;
}

/** What `table(...)` describes. It is no step, because no item flows from it. */
export interface TableSource {
  readonly kind: 'table';
  readonly topic: string;
  readonly decode: RecordDecoder<unknown>;
  readonly decodeKey?: RecordDecoder<unknown>;
  readonly keyOf?: UserFunction;
  readonly maxBytes: number;
}

export interface LookupNode extends Follower {
  readonly kind: 'lookup';
  readonly table: TableSource;
  readonly keyOf: UserFunction;
}

/** It makes the aggregates that pass it open to queries. */
export interface StoreNode extends Follower {
  readonly kind: 'store';
  readonly name: string;
  /** How long a closed window is kept. A running aggregate has none. */
  readonly keepMs?: number;
}

export interface KeyNode extends Follower {
  readonly kind: 'key';
  readonly keyOf: UserFunction;
  /** What the keys are: the records' own, any others, or the one key of `windowAll`. */
  readonly keys: 'record' | 'other' | 'all';
  readonly ttlMs?: number;
}

/** A call such as `window`, which only says what kind the stateful step after it is. */
export interface WindowNode extends Follower {
  readonly kind: 'window';
}

export interface StatefulNode extends Follower, Pick<KeyNode, 'keys'> {
  readonly kind: 'stateful';
  readonly step: StatefulStep;
  /** The function that it was given, if any. */
  readonly apply?: unknown;
  /** The right side of a join. */
  readonly other?: Node;
}

export interface SinkNode extends Follower {
  readonly kind: 'sink';
  readonly topic: string;
  readonly keyOf?: UserFunction;
  readonly headersOf?: UserFunction;
  readonly encode?: UserFunction;
  /** In place of `keyOf` and of `encode`. */
  readonly encoders: Partial<Record<'key' | 'value', Encoder<unknown>>>;
}

export type Node =
  | SourceNode
  | DistinctNode
  | TransformNode
  | CallNode
  | MergeNode
  | LookupNode
  | KeyNode
  | WindowNode
  | StatefulNode
  | StoreNode
  | SinkNode;

/** Make one with `source(...)` and `.sink(...)`, and join several with `job(...)`. */
export interface Job {
  readonly jobFormat: number;
  /** Only `job(...)` gives one. It is the default group. */
  readonly name?: string;
  /** Of its first chain. */
  readonly sourceTopic: string;
  readonly sinkTopic: string;
  /** Each step once, and after the step that feeds it. */
  readonly steps: readonly Step[];
  /** The graph, by its ends. It is not a public interface. */
  readonly sinks: readonly object[];
}

/** False for a job that was built with another release of the package. */
export function isJob(value: unknown): value is Job {
  return (value as Partial<Job> | null | undefined)?.jobFormat === JOB_FORMAT;
}

export function sinksOf(job: Job): readonly SinkNode[] {
  return job.sinks as readonly SinkNode[];
}

export function inputsOf(node: Node): Node[] {
  if (node.kind === 'source') return [];
  return 'other' in node && node.other ? [node.input, node.other] : [node.input];
}

/** The nodes from a source up to this one. At a merge or a join it takes the first input. */
export function chainTo(node: Node): [SourceNode, ...Node[]] {
  return node.kind === 'source' ? [node] : [...chainTo(node.input), node];
}

/** These nodes and all that feed them. Each comes once, and after its inputs. */
export function nodesOf(ends: readonly Node[]): Node[] {
  const nodes = new Set<Node>();
  const visit = (node: Node): void => {
    if (nodes.has(node)) return;
    inputsOf(node).forEach(visit);
    nodes.add(node);
  };
  ends.forEach(visit);
  return [...nodes];
}

/** Every source that feeds this node, also through stateful steps. */
export function listSources(node: Node): SourceNode[] {
  return nodesOf([node]).filter((upstream) => upstream.kind === 'source');
}

export function hasEventTimeInput(node: Node): boolean {
  return listSources(node).some(({ eventTime }) => eventTime);
}

/** The sources and stateful steps whose items get to this node with no stateful step in between. */
export function originsOf(node: Node): (SourceNode | StatefulNode)[] {
  if (node.kind === 'source' || node.kind === 'stateful') return [node];
  return [...new Set(inputsOf(node).flatMap(originsOf))];
}
