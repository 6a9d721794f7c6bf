import type { OutputRecord } from '../log/log.js';

const MAX_MESSAGES = 5_000;
/** Well under a broker's default limit of 1 MB, since a topic's own limit cannot always be read. */
const USUAL_BYTES = 500_000;
/** More than a batch's own header takes. */
const BATCH_FRAMING_BYTES = 100;
const RECORD_FRAMING_BYTES = 32;
const HEADER_FRAMING_BYTES = 6;
const SHORT_TEXT = 128;

type Field = string | Buffer;

/** No less than the message takes in a record batch. */
export function sizeOf({ key, value, headers }: OutputRecord, measure = bytesOf): number {
  let bytes = RECORD_FRAMING_BYTES + measure(key ?? '') + measure(value ?? '');
  for (const name in headers) {
    const given = headers[name];
    const text = typeof given === 'string' ? given : String(given);
    bytes += HEADER_FRAMING_BYTES + name.length + measure(text);
  }
  return bytes;
}

function bytesOf(field: Field): number {
  return Buffer.byteLength(field);
}

/** Never too few. Counting the bytes of a short text takes as long as writing them. */
function roughBytesOf(field: Field): number {
  return field.length <= SHORT_TEXT ? 3 * field.length : bytesOf(field);
}

/** What is left of a topic's `max.message.bytes` for a batch that holds this message alone. */
export function roomLeft(message: OutputRecord, limitBytes: number): number {
  return limitBytes - BATCH_FRAMING_BYTES - sizeOf(message);
}

/**
 * Splits messages into sends that fit a topic's limit. One that does not fit comes alone. kafkajs
 * puts all of a send into one record batch per partition however large.
 */
export function* chunksOf(
  messages: Iterable<OutputRecord>,
  limitBytes = Infinity,
): Generator<OutputRecord[]> {
  const mostBytes = Math.min(USUAL_BYTES, limitBytes - BATCH_FRAMING_BYTES);
  let chunk: OutputRecord[] = [];
  let bytes = 0;
  for (const message of messages) {
    const size = sizeOf(message, roughBytesOf);
    if (chunk.length === MAX_MESSAGES || (chunk.length > 0 && bytes + size > mostBytes)) {
      yield chunk;
      chunk = [];
      bytes = 0;
    }
    chunk.push(message);
    bytes += size;
  }
  if (chunk.length > 0) yield chunk;
}
