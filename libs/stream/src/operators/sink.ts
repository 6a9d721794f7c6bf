import type { SinkNode } from '../dsl/graph.js';
import { isPlainJson } from '../json/plain-json.js';
import { isPromise, refuseObservable } from '../promises.js';
import { kindOf, kindOfRefused } from '../reasons.js';

export type Bytes = string | Buffer;

/** The names of the headers that the job's own recovery reads from its results. */
const OWN_HEADERS =
  /^(group|commit|count|window-(start|end)|(first|last)-offset|source-(topic|partition|offset))$/;

/** Text and bytes as they are, and anything else as JSON. */
export function sinkValueOf({ encode }: SinkNode, item: unknown): Bytes {
  const value = encode ? encode(item) : item;
  if (encode && !isBytes(value)) {
    throw new TypeError(`encode returned ${kindOfRefused(value)}, not text or bytes`);
  }
  return isBytes(value) ? copyBytes(value) : jsonOf(value);
}

/** `inherited` is the key of the item's aggregate, or else of its record. */
export function sinkKeyOf(
  { keyOf }: SinkNode,
  item: unknown,
  inherited: Bytes | null,
): Bytes | null {
  const key = keyOf ? keyOf(item) : inherited;
  if (key === null || key === undefined) return null;
  if (isBytes(key)) return copyBytes(key);
  throw new TypeError(`the key is ${kindOfRefused(key)}, not text or bytes`);
}

export function sinkHeadersOf(
  { headersOf }: SinkNode,
  item: unknown,
): Record<string, Bytes> | undefined {
  if (!headersOf) return undefined;
  const given = headersOf(item);
  if (kindOf(given) !== 'an Object') {
    throw new TypeError(`the headers are ${kindOfRefused(given)}, not an object`);
  }
  const entries = Object.entries(given as object).filter(([, value]) => value !== undefined);
  return Object.fromEntries(
    entries.map(([name, value]: [string, unknown]) => {
      if (OWN_HEADERS.test(name)) throw new RangeError(`the header ${name} is the job's own`);
      if (!isBytes(value)) {
        throw new TypeError(`the header ${name} is ${kindOfRefused(value)}, not text or bytes`);
      }
      return [name, copyBytes(value)];
    }),
  );
}

function isBytes(value: unknown): value is string | Uint8Array {
  return typeof value === 'string' || value instanceof Uint8Array;
}

/** The job may change its own array, and a record's would keep its whole fetch in memory. */
function copyBytes(value: string | Uint8Array): Bytes {
  return typeof value === 'string' ? value : Buffer.from(value);
}

export function jsonOf(item: unknown): string {
  if (isPlainJson(item)) return JSON.stringify(item);
  const text = JSON.stringify(item, withCollections) as string | undefined;
  if (text !== undefined) return text;
  throw new TypeError(`the result is ${kindOfRefused(item)}, which JSON cannot hold`);
}

/** Plain JSON would write each of these as `{}`, or refuse it. */
function withCollections(_: string, value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  if (value instanceof Set) return [...value];
  if (value instanceof Map) return Object.fromEntries(value);
  if (isPromise(value))
    throw new TypeError(`the result has ${kindOfRefused(value)}: only mapAsync can wait`);
  if (typeof value === 'object') refuseObservable(value);
  return value;
}
