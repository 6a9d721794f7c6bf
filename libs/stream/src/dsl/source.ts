import {
  checkedDecoder,
  checkedDuration,
  checkedFunction,
  checkedName,
  checkedOptions,
  optionalFunction,
} from './arguments.js';
import { streamOf } from './chain.js';
import type { RecordDecoder } from './decoders.js';
import type { Duration } from './duration.js';
import type { EventTime, SourceNode } from './graph.js';
import type { Source } from './streams.js';

/** With these, a source is on event time. */
export interface TimeOptions<T> {
  /** An item's time: epoch milliseconds, a Date, or ISO text with a zone. By default its record's. */
  readonly time?: (item: T) => number | Date | string;
  /** How far out of order a partition's records may be. One that is further behind can be late. */
  readonly grace: Duration;
  /** Where late records go. By default they are dead letters, with the reason `late`. */
  readonly lateTopic?: string;
  /**
   * How long the job waits for this source, or one of its partitions, while it has no records. Records
   * that arrive afterwards can be late. By default `'never'`: a source is waited for without limit.
   */
  readonly idle?: Duration | 'never';
}

/** Starts the description of a job. Each call returns a new value, so a chain can be reused. */
export function source<T>(
  topic: string,
  decode: RecordDecoder<T>,
  options: TimeOptions<T>,
): Source<T, 'event time'>;
export function source<T>(topic: string, decode: RecordDecoder<T>): Source<T, 'ingestion time'>;
export function source(topic: string, given: unknown, options?: unknown): object {
  const decode = checkedDecoder('source', given);
  const node: SourceNode = {
    ...{ kind: 'source', operator: 'source', detail: topic, decode },
    topic: checkedName('source', topic),
    eventTime: eventTimeOf(options),
  };
  return {
    ...streamOf(node),
    distinct: (given: unknown) => {
      const idOf = checkedFunction('distinct', given);
      return streamOf({ kind: 'distinct', operator: 'distinct', input: node, idOf });
    },
  };
}

function eventTimeOf(given: unknown): EventTime | undefined {
  const options = checkedOptions('source', given, ['time', 'grace', 'lateTopic', 'idle']);
  const { time, grace, lateTopic, idle = 'never' } = options;
  if (grace === undefined) {
    const [name] = Object.entries(options).find(([, value]) => value !== undefined) ?? [];
    if (name === undefined) return undefined;
    throw new TypeError(
      `source: ${name} needs grace, which says how far out of order records may be. It may be 0.`,
    );
  }
  return {
    timeOf: optionalFunction('time', time),
    graceMs: checkedDuration('grace', grace, 0),
    lateTopic: lateTopic === undefined ? undefined : checkedName('lateTopic', lateTopic),
    idleMs: idle === 'never' ? Infinity : checkedDuration('idle', idle, 0),
  };
}
