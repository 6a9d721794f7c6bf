import { gzipSync } from 'node:zlib';
import type { BatchLimit, OutputRecord, Send } from '../log/log.js';
import { roomLeft } from './chunks.js';

/** The key and value are measured apart from their framing, which shifts gzip's blocks a little. */
const GZIP_MARGIN = 1.02;

/**
 * Makes a dead letter fit its topic, which would otherwise refuse the window's transaction for
 * ever. Headers can take a record over the limit, and so can having been compressed at the source.
 */
export function fitLetter(letter: OutputRecord, limit: BatchLimit): Send {
  const whole = fitWhole(letter, limit);
  if (whole) return whole;

  const [key, value] = [bytesOf(letter.key), bytesOf(letter.value)];
  const length = (key?.length ?? 0) + (value?.length ?? 0);
  // A source's record brings headers of its own, which may be what does not fit.
  const ours = Object.entries(letter.headers ?? {}).filter(([, text]) => typeof text === 'string');
  const headers = { ...Object.fromEntries(ours), 'cut-from-bytes': String(length) };
  const room = Math.max(0, roomLeft({ value: null, headers }, limit.bytes));
  const keptKey = key?.subarray(0, room) ?? null;
  const keptValue = value?.subarray(0, room - (keptKey?.length ?? 0)) ?? null;
  return { messages: [{ key: keptKey, value: keptValue, headers }] };
}

/** The record as it is, or else gzipped. Undefined if it fits the topic neither way. */
export function fitWhole(record: OutputRecord, limit: BatchLimit): Send | undefined {
  if (roomLeft(record, limit.bytes) >= 0) return { messages: [record] };
  if (!limit.keepsGzip) return undefined;
  const parts = [bytesOf(record.key), bytesOf(record.value)].filter((part) => part !== null);
  const room = roomLeft({ value: null, headers: record.headers }, limit.bytes);
  const fits = gzipSync(Buffer.concat(parts)).length * GZIP_MARGIN <= room;
  return fits ? { messages: [record], gzip: true } : undefined;
}

function bytesOf(part: OutputRecord['key']): Buffer | null {
  return typeof part === 'string' ? Buffer.from(part) : (part ?? null);
}
