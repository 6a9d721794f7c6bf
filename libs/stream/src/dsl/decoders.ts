import { isUtf8 } from 'node:buffer';
import { LearntJson } from '../json/learnt-json.js';
import { reasonOf, toException, type CaughtException } from '../reasons.js';

export type Decoded<T> = { ok: true; value: T } | { ok: false; reason: string };

/** A `Decoded` that also tells an exception from invalid data. */
export type DecodeResult<T> =
  { ok: true; value: T } | { ok: false; reason: string; exception?: CaughtException };

export function toDecodeError(thrown: unknown): DecodeResult<never> {
  return { ok: false, reason: reasonOf(thrown), exception: toException(thrown) };
}

/** Reads a record's value. `{ ok: false }` dead-letters the record, and an exception stops the task. */
export type Decoder<T> = (bytes: Buffer | null) => Decoded<T>;

/** All of a record but its value. */
export interface SourceRecord {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  readonly key: Buffer | null;
  readonly headers: Readonly<Record<string, Buffer | null>>;
  /** Its timestamp, in epoch milliseconds. */
  readonly timeMs: number;
}

/**
 * A decoder that also sees the record, and may wait. It must give the same answer every time. If its
 * promise is rejected, the record is tried again.
 */
export type RecordDecoder<T> = (
  bytes: Buffer | null,
  record: SourceRecord,
) => Decoded<T> | Promise<Decoded<T>>;

/** Reads a value as UTF-8 text, such as a line from kafka-console-producer. */
export function decodeText(bytes: Buffer | null): Decoded<string> {
  if (bytes === null) return { ok: false, reason: 'the value is null' };
  if (!isUtf8(bytes)) return { ok: false, reason: 'the value is not UTF-8' };
  return { ok: true, value: bytes.toString() };
}

interface SchemaIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

type Validated<T> =
  { readonly value: T; readonly issues?: undefined } | { readonly issues: readonly SchemaIssue[] };

/** The part of Standard Schema that `json` uses. zod, valibot and arktype all have it. */
export interface StandardSchema<T> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Validated<T> | Promise<Validated<T>>;
  };
}

/** A decoder of JSON. Without a schema, nothing checks that a value is a `T`. */
export function json<T = unknown>(
  schema?: StandardSchema<T>,
): (bytes: Buffer | null) => Decoded<T> | Promise<Decoded<T>> {
  const standard = (schema as Partial<StandardSchema<T>> | null | undefined)?.['~standard'];
  if (schema !== undefined && typeof standard?.validate !== 'function') {
    throw new TypeError('json takes a Standard Schema, as of zod, or nothing: write json()');
  }
  const learnt = new LearntJson();
  return (bytes) => {
    const parsed = parse(bytes, learnt);
    if (!parsed.ok || !standard) return parsed as Decoded<T>;
    const validated = standard.validate(parsed.value);
    // zod reports an exception in a schema's own function as a rejection.
    return 'then' in validated ? validated.then(decodedOf, toDecodeError) : decodedOf(validated);
  };
}

function parse(bytes: Buffer | null, learnt: LearntJson): Decoded<unknown> {
  const flat = bytes && learnt.read(bytes);
  if (flat) return { ok: true, value: flat };
  const text = decodeText(bytes);
  if (!text.ok) return text;
  try {
    const value: unknown = JSON.parse(text.value);
    learnt.learn(value);
    return { ok: true, value };
  } catch (error) {
    return { ok: false, reason: `the value is not JSON: ${reasonOf(error)}` };
  }
}

function decodedOf<T>(validated: Validated<T>): Decoded<T> {
  if (!validated.issues) return { ok: true, value: validated.value };
  const faults = Array.from(validated.issues, ({ path = [], message }) => {
    const names = Array.from(path, (part) => String(typeof part === 'object' ? part.key : part));
    return names.length > 0 ? `${names.join('.')}: ${message}` : message;
  });
  return { ok: false, reason: faults.join('; ') };
}
