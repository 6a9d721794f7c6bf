// Checks the arguments of the calls that take more than a function.
import type { JoinBounds } from '../operators/join.js';
import type { Aggregate, StatefulStep } from '../operators/operator.js';
import type { ProcessFunctions } from '../operators/process.js';
import { window } from '../operators/window.js';
import { kindOf } from '../reasons.js';
import {
  checkedAnyFunction,
  checkedCount,
  checkedDuration,
  checkedFunction,
  checkedName,
  checkedOptions,
  optionalFunction,
} from './arguments.js';
import { durationText } from './duration.js';
import type { Encoder } from './encoder.js';
import {
  listSources,
  originsOf,
  type CallNode,
  type Node,
  type SinkNode,
  type StoreNode,
  type TableSource,
} from './graph.js';

const SHORTEST_WINDOW_MS = 10;
const MOST_OVERLAPPING_WINDOWS = 1_000;
const USUAL_KEEP_MS = 3_600_000;
const USUAL_CALLS = { concurrency: 10, timeout: '30s' };
const MOST_FOR_CALLS = { concurrency: 10_000, retries: 1_000 };

export type StepOf = (aggregate: Aggregate) => StatefulStep;

/** On ingestion time a delayed record would silently change which items a join pairs. */
export function requireEventTime(side: Node, operator: string): void {
  const source = listSources(side).find(({ eventTime }) => !eventTime);
  if (!source) return;
  throw new TypeError(
    `${operator} needs event time: give the source a grace, which may be 0, as in ` +
      `source('${source.topic}', decode, { grace: '2s' })`,
  );
}

export function parseKeyOptions(options: unknown): { keys: 'record' | 'other'; ttlMs?: number } {
  const { isRecordKey, ttl } = checkedOptions('keyBy', options, ['isRecordKey', 'ttl']);
  const keys = isRecordKey ? 'record' : 'other';
  if (ttl === undefined) return { keys };
  return { keys, ttlMs: checkedDuration('ttl', ttl, 1) };
}

export function windowOf(
  operator: string,
  length: unknown,
  options: unknown,
): { detail: string; stepOf: StepOf } {
  const { every = length } = checkedOptions(operator, options, ['every']);
  const lengthMs = checkedDuration(operator, length, SHORTEST_WINDOW_MS);
  const everyMs = checkedDuration('every', every, SHORTEST_WINDOW_MS);
  const stepOf: StepOf = (aggregate) => window(aggregate, lengthMs, everyMs);
  if (everyMs === lengthMs) return { detail: durationText(lengthMs), stepOf };

  const detail = `${durationText(lengthMs)} every ${durationText(everyMs)}`;
  if (lengthMs % everyMs !== 0 || lengthMs / everyMs > MOST_OVERLAPPING_WINDOWS) {
    throw new RangeError(
      `${operator}: the length must be a whole multiple of every, and at most ` +
        `${MOST_OVERLAPPING_WINDOWS} times as long, not ${detail}`,
    );
  }
  return { detail, stepOf };
}

export function joinBoundsOf(operator: string, options: unknown): JoinBounds {
  const { within, before, after } = checkedOptions(operator, options, [
    'within',
    'before',
    'after',
  ]);
  if (within !== undefined && before === undefined && after === undefined) {
    const withinMs = checkedDuration('within', within, 0);
    return { beforeMs: withinMs, afterMs: withinMs };
  }
  if (within === undefined && before !== undefined && after !== undefined) {
    return {
      beforeMs: checkedDuration('before', before, 0),
      afterMs: checkedDuration('after', after, 0),
    };
  }
  throw new TypeError(
    `${operator} takes either { within } or { before, after }, as in { before: 0, after: '15m' }`,
  );
}

export function processFunctionsOf(given: unknown): ProcessFunctions {
  const { onItem, onTimer } = checkedOptions('process', given ?? null, ['onItem', 'onTimer']);
  return {
    onItem: checkedFunction('onItem', onItem),
    onTimer: optionalFunction('onTimer', onTimer),
  };
}

export function checkedTable(given: unknown): TableSource {
  if ((given as Partial<TableSource> | null | undefined)?.kind === 'table')
    return given as TableSource;
  throw new TypeError(`lookup takes a table(topic, decode) first, not ${kindOf(given)}`);
}

export function storeNodeOf(input: Node, given: unknown, options: unknown): StoreNode {
  const name = checkedName('store', given, 'a name');
  const { keep } = checkedOptions('store', options, ['keep']);
  const node = { kind: 'store', operator: 'store', detail: name, input, name } as const;
  const [origin] = originsOf(input);
  const lengthMs = origin?.kind === 'stateful' ? origin.step.lengthMs : undefined;
  if (lengthMs === undefined) {
    if (keep === undefined) return node;
    throw new TypeError(
      'store: keep is for windows. To let a running aggregate expire, give keyBy a ttl.',
    );
  }
  const usualMs = Math.max(USUAL_KEEP_MS, lengthMs);
  return { ...node, keepMs: keep === undefined ? usualMs : checkedDuration('keep', keep, 1) };
}

export function callNodeOf(input: Node, change: unknown, given: unknown): CallNode {
  const options = checkedOptions('mapAsync', given, ['concurrency', 'timeout', 'retries']);
  const { concurrency = USUAL_CALLS.concurrency, timeout = USUAL_CALLS.timeout, retries } = options;
  const timeoutMs = checkedDuration('timeout', timeout, 1, { ms: 3_600_000, text: 'an hour' });
  return {
    ...{ kind: 'call', operator: 'mapAsync', input, timeoutMs },
    change: checkedAnyFunction('mapAsync', change),
    concurrency: checkedCount('concurrency', concurrency, MOST_FOR_CALLS.concurrency),
    retries:
      retries === undefined
        ? undefined
        : checkedCount('retries', retries, MOST_FOR_CALLS.retries, 0),
  };
}

export function sinkNodeOf(input: Node, given: unknown, options: unknown): SinkNode {
  const topic = checkedName('sink', given);
  const { key, headers, encode } = checkedOptions('sink', options, ['key', 'headers', 'encode']);
  const encoders = { key: asEncoder(key), value: asEncoder(encode) };
  return {
    ...{ kind: 'sink', operator: 'sink', detail: topic, input, topic, encoders },
    keyOf: encoders.key ? undefined : optionalFunction('key', key),
    headersOf: optionalFunction('headers', headers),
    encode: encoders.value ? undefined : optionalFunction('encode', encode),
  };
}

function asEncoder(given: unknown): Encoder<unknown> | undefined {
  const { prepare } = (given ?? {}) as Partial<Encoder<unknown>>;
  return typeof prepare === 'function' ? (given as Encoder<unknown>) : undefined;
}
