import {
  toDecodeError,
  type Decoded,
  type DecodeResult,
  type RecordDecoder,
  type SourceRecord,
} from '../dsl/decoders.js';
import { getErrorClass, isInvalidRecordError } from '../exceptions.js';
import { isPromise } from '../promises.js';
import { reasonOf } from '../reasons.js';
import type { InputRecord } from './records.js';

/** It never throws. The promise is that of a decoder which waits. */
export type DecodeRecord = (
  record: InputRecord,
  partition: number,
) => DecodeResult<unknown> | Promise<DecodeResult<unknown>>;

/** A decoder's promise was rejected. The record is tried again, and nothing is set aside. */
export class DecoderFailure extends Error {
  /** The message without the rejection's text, which may hold record data. */
  readonly summary: string;

  constructor(topic: string, rejection: unknown) {
    super(`the decoder of ${topic} fails: ${reasonOf(rejection)}`);
    this.summary = `the decoder of ${topic} fails: it threw ${getErrorClass(rejection)}`;
  }
}

/** Makes a job's decoder safe to call on the records of a topic. */
export function decoderOf(topic: string, decode: RecordDecoder<unknown>): DecodeRecord {
  return (record, partition) => {
    try {
      const decoded = decode(record.value, toSourceRecord(topic, partition, record));
      if (!isPromise(decoded)) return validateDecoded(decoded);
      return Promise.resolve(decoded).then(validateDecoded, (error: unknown) => {
        if (isInvalidRecordError(error)) return toDecodeError(error);
        throw error;
      });
    } catch (error) {
      return toDecodeError(error);
    }
  };
}

function toSourceRecord(topic: string, partition: number, record: InputRecord): SourceRecord {
  const { offset, key, headers = {}, timeMs } = record;
  return { topic, partition, offset, key, headers, timeMs };
}

function validateDecoded(value: unknown): DecodeResult<unknown> {
  const decoded = value as Partial<DecodeResult<unknown>> | undefined;
  if (decoded?.ok) return decoded as Decoded<unknown>;
  if (decoded?.ok !== false) {
    return toDecodeError(new TypeError('a decoder returns { ok, value } or { ok, reason }'));
  }
  return { ok: false, reason: reasonOf(decoded.reason), exception: decoded.exception };
}
