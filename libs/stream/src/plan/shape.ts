import { createHash } from 'node:crypto';
import {
  hasEventTimeInput,
  inputsOf,
  listSources,
  nodesOf,
  originsOf,
  type Node,
  type SinkNode,
  type StatefulNode,
} from '../dsl/graph.js';

/** A shape goes into every offset's metadata, where there is little room. */
const MAX_SHAPE_LENGTH = 200;

/** How the shape ends if any source has a grace. */
const ON_EVENT_TIME = ' on event time';

export interface Shape {
  /** In the order that numbers their topics. */
  readonly nodes: readonly StatefulNode[];
  readonly text: string | undefined;
}

/**
 * Names and orders the stateful steps that run behind shuffles. Neither depends on the order of the
 * job's chains or on its other steps, so those may change while the stored state stays good.
 */
export function createShape(shuffled: readonly StatefulNode[], sinks: readonly SinkNode[]): Shape {
  const sources = sinks.flatMap(listSources);
  const hasEventTime = sources.some(({ eventTime }) => eventTime);
  // Where inputs meet, the order of all the sources' names decides which sender is which.
  const namesSources = shuffled.some((node) => inputsOf(node).flatMap(originsOf).length > 1);
  const pathOf = (node: StatefulNode): string => {
    const own = describeStep(node, hasEventTime);
    const sides = inputsOf(node).map(originsOf);
    const [first, second] = sides.flat();
    if (!second && first?.kind === 'stateful') return `${pathOf(first)}, then ${own}`;
    if (!namesSources) return own;
    const names = sides.map((origins) =>
      origins
        .map((each) => (each.kind === 'source' ? each.topic : pathOf(each)))
        .sort()
        .join(' and '),
    );
    return `(${names.join(' with ')}), then ${own}`;
  };
  const sinksAfter = (node: StatefulNode): string[] =>
    sinks.filter((sink) => nodesOf([sink]).includes(node)).map(({ topic }) => topic);
  // Two steps that look alike must be told apart, or they could get each other's states. A sink of
  // its own does that best, because the text of a step's functions changes more often.
  const nameOf = (node: StatefulNode): string => {
    const twins = shuffled.filter((other) => other !== node && pathOf(other) === pathOf(node));
    if (twins.length === 0) return pathOf(node);
    const shared = twins.flatMap(sinksAfter);
    const [own] = sinksAfter(node)
      .filter((topic) => !shared.includes(topic))
      .sort();
    return `${pathOf(node)} ${own === undefined ? `of code ${hashOf(codeOf(node))}` : `for ${own}`}`;
  };
  const depthOf = (node: Node): number =>
    1 + Math.max(0, ...inputsOf(node).flatMap(originsOf).map(depthOf));

  const named = shuffled
    .map((node) => ({ node, name: nameOf(node), depth: depthOf(node) }))
    .sort((a, b) => a.depth - b.depth || Number(a.name > b.name) - Number(a.name < b.name));
  const names = named.map(({ name }) => name).join('; ');
  const nodes = named.map(({ node }) => node);
  if (hasEventTime) return { nodes, text: shortened((names || 'stateless job') + ON_EVENT_TIME) };
  // The first release cut a long name short, and its groups still hold such names.
  if (nodes.length === 1 && !namesSources)
    return { nodes, text: toAscii(names).slice(0, MAX_SHAPE_LENGTH) };
  return { nodes, text: names ? shortened(names) : undefined };
}

/** The first aggregate of each shape that the other lacks. If one has none, both shapes in full. */
export function firstDifference(...shapes: Shape['text'][]): Shape['text'][] {
  const areOnEventTime = shapes.every((shape) => shape?.endsWith(ON_EVENT_TIME));
  const [some = [], others = []] = shapes.map((shape) =>
    (areOnEventTime ? shape?.slice(0, -ON_EVENT_TIME.length) : shape)?.split('; '),
  );
  const gone = some.find((name) => !others.includes(name));
  const added = others.find((name) => !some.includes(name));
  return gone === undefined || added === undefined ? shapes : [gone, added];
}

function describeStep(node: StatefulNode, hasEventTime: boolean): string {
  const { keys, step } = node;
  const { aggregate, shape, windowMs } = step;
  if (!aggregate) return shape;
  // On ingestion time a tumbling window's length and its initial value may change between runs.
  if (!hasEventTime && windowMs !== undefined) {
    return `${keys === 'all' ? 'windowAll' : 'window'} ${aggregate.name}`;
  }
  // Such a step stores its states and its position under other keys than one that orders its items.
  const isUnordered = hasEventTime && step.ignoresTime && !hasEventTimeInput(node);
  const prefix = isUnordered ? 'unordered ' : '';
  return `${prefix}${shape} ${aggregate.shape}${keys === 'all' ? ' of all' : ''}`;
}

function shortened(text: string): string {
  if (text.length <= MAX_SHAPE_LENGTH && toAscii(text) === text) return text;

  return `${toAscii(text).slice(0, MAX_SHAPE_LENGTH - 16)} #${hashOf(text)}`;
}

/** The source's topic and the text of the functions that lead to a step. */
function codeOf(node: StatefulNode): string {
  const partOf = (each: Node): unknown => {
    if (each.kind === 'transform' || each.kind === 'stateful') return each.apply;
    if (each.kind === 'call') return each.change;
    return each.kind === 'key' ? each.keyOf : each.detail;
  };
  return nodesOf([node]).map(partOf).join();
}

function hashOf(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 12);
}

function toAscii(text: string): string {
  return text.replace(/[^ !#-[\]-~]/g, '?');
}
