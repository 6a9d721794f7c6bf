import {
  chainTo,
  inputsOf,
  isJob,
  JOB_FORMAT,
  nodesOf,
  sinksOf,
  type Job,
  type Node,
  type SinkNode,
} from './graph.js';
import { checkedName } from './arguments.js';

const MOST_STATEFUL_STEPS = 32;

/** Runs several chains as one job, whose name is its default group. A step that they share runs once. */
export function job(name: string, ...chains: [Job, ...Job[]]): Job {
  checkedName('job', name, 'a name first');
  if (chains.length === 0 || !chains.every(isJob)) {
    throw new TypeError('job takes a name, and then chains that each end in .sink(topic)');
  }
  return { ...jobOf([...new Set(chains.flatMap(sinksOf))]), name };
}

/** It throws if the chains cannot run together. */
export function jobOf(sinks: readonly SinkNode[]): Job {
  const [first] = sinks;
  if (!first) throw new TypeError('a job needs a sink');
  checkGraph(sinks);
  return {
    jobFormat: JOB_FORMAT,
    sourceTopic: chainTo(first)[0].topic,
    sinkTopic: first.topic,
    steps: nodesOf(sinks).map(({ operator, detail }) => ({ operator, detail })),
    sinks,
  };
}

function checkGraph(sinks: readonly SinkNode[]): void {
  const nodes = nodesOf(sinks);
  const sources = nodes.filter((node) => node.kind === 'source');
  const lateTopics = sources.map(({ eventTime }) => eventTime?.lateTopic);
  for (const source of sources) {
    const { topic } = source;
    if (sinks.some((sink) => sink.topic === topic) || lateTopics.includes(topic)) {
      const call = lateTopics.includes(topic) ? 'lateTopic' : 'sink';
      throw new RangeError(
        `${call}: a job that wrote to its source, ${topic}, would feed on itself`,
      );
    }
    if (sources.some((other) => other !== source && other.topic === topic)) {
      throw new RangeError(
        `job: two sources read ${topic}. Call source once, and start both chains from its value.`,
      );
    }
    const followers = nodes.filter((node) => inputsOf(node).includes(source));
    if (followers.length > 1 && followers.some(({ kind }) => kind === 'distinct')) {
      throw new RangeError(
        `job: distinct drops a record of ${topic} for the whole job. Call it once, and start ` +
          'every chain of that source from its value.',
      );
    }
  }
  const shared = sinks.find(({ topic }) => lateTopics.includes(topic));
  if (shared) throw new RangeError(`lateTopic: ${shared.topic} is also a sink of the job`);
  if (nodes.filter(({ kind }) => kind === 'stateful').length > MOST_STATEFUL_STEPS) {
    throw new RangeError(`job: it has over ${MOST_STATEFUL_STEPS} stateful steps`);
  }
  checkNames(nodes);
}

function checkNames(nodes: readonly Node[]): void {
  const store = firstRepeatIn(nodes.flatMap((node) => (node.kind === 'store' ? [node.name] : [])));
  if (store !== undefined) throw new RangeError(`store: two are named ${store}`);

  const tables = new Set(nodes.flatMap((node) => (node.kind === 'lookup' ? [node.table] : [])));
  const topic = firstRepeatIn(Array.from(tables, (table) => table.topic));
  if (topic === undefined) return;
  throw new RangeError(
    `job: two tables read ${topic}. Call table once, and give its value to each lookup.`,
  );
}

export function firstRepeatIn(names: readonly string[]): string | undefined {
  return names.find((name, at) => names.indexOf(name) < at);
}
