// The objects that a chain of calls goes through. streams.ts has their types.
import { countDistinct } from '../operators/aggregates/count-distinct.js';
import { fold, reduce } from '../operators/aggregates/fold.js';
import { count, max, min, sum } from '../operators/aggregates/numeric.js';
import { top } from '../operators/aggregates/top.js';
import { join } from '../operators/join.js';
import type { Aggregate, StatefulStep } from '../operators/operator.js';
import { process } from '../operators/process.js';
import { running } from '../operators/running.js';
import { session } from '../operators/session.js';
import { sliding } from '../operators/sliding.js';
import { checkedComparison, checkedCount, checkedDuration, checkedFunction } from './arguments.js';
import { durationText } from './duration.js';
import { type KeyNode, type Node, type TransformNode } from './graph.js';
import { jobOf } from './job.js';
import {
  callNodeOf,
  checkedTable,
  joinBoundsOf,
  requireEventTime,
  parseKeyOptions,
  processFunctionsOf,
  sinkNodeOf,
  storeNodeOf,
  windowOf,
  type StepOf,
} from './step-options.js';

const LARGEST_TOP = 10_000;

/** Under these a stream holds its node, for a `merge` or a `join` that is given the stream. */
const ITEMS = Symbol('items');
const KEYED_ITEMS = Symbol('keyed items');

type Calls = Record<string, (...args: never[]) => object> & {
  readonly [ITEMS]?: Node;
  readonly [KEYED_ITEMS]?: KeyNode;
};

export function streamOf(input: Node): Calls {
  return {
    [ITEMS]: input,
    map: (change) => streamOf(transformed(input, 'map', change)),
    flatMap: (expand) => streamOf(transformed(input, 'flatMap', expand)),
    filter: (keep) => streamOf(transformed(input, 'filter', keep)),
    mapAsync: (change, options) => streamOf(callNodeOf(input, change, options)),
    merge: (given: Calls | undefined) => {
      const other = given?.[ITEMS];
      if (!other) throw new TypeError('merge takes another stream of items, before any keyBy');
      return streamOf({ kind: 'merge', operator: 'merge', input, other });
    },
    lookup: (given, key) => {
      const [table, keyOf] = [checkedTable(given), checkedFunction('lookup', key)];
      return streamOf({
        kind: 'lookup',
        operator: 'lookup',
        detail: table.topic,
        input,
        table,
        keyOf,
      });
    },
    keyBy: (given, options) => {
      const keyOf = checkedFunction('keyBy', given);
      const { keys, ttlMs } = parseKeyOptions(options);
      return keyedStreamOf({ kind: 'key', operator: 'keyBy', input, keyOf, keys, ttlMs });
    },
    windowAll: (length, options) => {
      const { detail, stepOf } = windowOf('windowAll', length, options);
      const all = { kind: 'key', operator: 'windowAll', detail, input, keys: 'all' } as const;
      return groupsOf({ ...all, keyOf: () => 'all' }, 'all', stepOf);
    },
    sink: (topic, options) => jobOf([sinkNodeOf(input, topic, options)]),
  };
}

function keyedStreamOf(input: KeyNode): Calls {
  const { keys, ttlMs } = input;
  const windowed = (operator: string, detail: string, stepOf: StepOf): Calls => {
    refuseTtl(input, operator);
    return groupsOf({ kind: 'window', operator, detail, input }, keys, stepOf);
  };
  /** A kind of window that has one length. */
  const timed = (name: string, step: (aggregate: Aggregate, ms: number) => StatefulStep) => {
    return (length: unknown): Calls => {
      const lengthMs = checkedDuration(name, length, 1);
      return windowed(name, durationText(lengthMs), (aggregate) => step(aggregate, lengthMs));
    };
  };
  return {
    [KEYED_ITEMS]: input,
    ...groupsOf(input, keys, (aggregate) => running(aggregate, ttlMs)),
    window: (length, options) => {
      const { detail, stepOf } = windowOf('window', length, options);
      return windowed('window', detail, stepOf);
    },
    session: timed('session', session),
    sliding: timed('sliding', sliding),
    join: (other, options) => joined('join', input, other, options),
    leftJoin: (other, options) => joined('leftJoin', input, other, options),
    process: (given) => {
      const functions = processFunctionsOf(given);
      const [step, apply] = [process(functions, ttlMs), functions.onItem];
      return streamOf({ kind: 'stateful', operator: 'process', input, keys, step, apply });
    },
  };
}

function joined(
  operator: 'join' | 'leftJoin',
  input: KeyNode,
  given: Calls | undefined,
  options: unknown,
): Calls {
  const other = given?.[KEYED_ITEMS];
  if (!other) {
    throw new TypeError(
      `${operator} takes another keyed stream, as in payments.keyBy((payment) => payment.orderId)`,
    );
  }
  for (const side of [input, other]) {
    requireEventTime(side, operator);
    refuseTtl(side, operator);
  }
  const bounds = joinBoundsOf(operator, options);
  const detail = `${durationText(bounds.beforeMs)} before, ${durationText(bounds.afterMs)} after`;
  const step = join(operator, bounds);
  return streamOf({ kind: 'stateful', operator, detail, input, other, keys: 'other', step });
}

function refuseTtl({ ttlMs }: KeyNode, operator: string): void {
  if (ttlMs === undefined) return;
  throw new TypeError(
    `ttl is for a running aggregate or a process. The states of ${operator} end by themselves.`,
  );
}

function groupsOf(input: Node, keys: KeyNode['keys'], stepOf: StepOf): Calls {
  const by = (aggregate: Aggregate, apply?: unknown): Calls => {
    const step = stepOf(aggregate);
    const [operator, detail] = [
      aggregate.name,
      step.lengthMs === undefined ? 'running' : undefined,
    ];
    return aggregatesOf({ kind: 'stateful', operator, detail, input, keys, apply, step });
  };
  return {
    count: (given?: unknown) => {
      if (given === undefined) return by(count());
      throw new TypeError('count takes no argument. To count only some items, filter them first.');
    },
    sum: (amountOf) => by(sum(checkedFunction('sum', amountOf)), amountOf),
    min: (amountOf) => by(min(checkedFunction('min', amountOf)), amountOf),
    max: (amountOf) => by(max(checkedFunction('max', amountOf)), amountOf),
    countDistinct: (valueOf) =>
      by(countDistinct(checkedFunction('countDistinct', valueOf)), valueOf),
    top: (n, compare) =>
      by(top(checkedCount('top', n, LARGEST_TOP), checkedComparison('top', compare)), compare),
    reduce: (combine) => by(reduce(checkedFunction('reduce', combine)), combine),
    fold: (initial, combine) => by(fold(initial, checkedFunction('fold', combine)), combine),
  };
}

function aggregatesOf(input: Node): Calls {
  return {
    map: (change) => streamOf(transformed(input, 'map', change)),
    flatMap: (expand) => streamOf(transformed(input, 'flatMap', expand)),
    filter: (keep) => aggregatesOf(transformed(input, 'filter', keep)),
    store: (name, options) => aggregatesOf(storeNodeOf(input, name, options)),
  };
}

function transformed(input: Node, operator: TransformNode['operator'], apply: unknown): Node {
  return { kind: 'transform', operator, input, apply: checkedFunction(operator, apply) };
}
