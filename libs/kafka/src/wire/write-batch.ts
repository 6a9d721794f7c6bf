import type { Message } from 'kafkajs';
import { AT, BIT, CURRENT_FORMAT } from './batch-layout.js';
import type { ByteWriter } from './byte-writer.js';
import { crc32c } from './crc32c.js';

export interface Author {
  readonly transactionalId?: string | null;
  readonly producerId?: string | number;
  readonly producerEpoch?: number;
}

export interface Unwritten {
  readonly messages: readonly Message[];
  readonly firstSequence?: number;
}

/**
 * Writes an uncompressed record batch. kafkajs takes a buffer for each record and each header, and
 * finds a batch's latest time by sorting the stamps as text.
 */
export function writeBatch(out: ByteWriter, batch: Unwritten, author: Author): void {
  const { messages, firstSequence = 0 } = batch;
  const nowMs = Date.now();
  const times = messages.map(({ timestamp }) => Number(timestamp ?? nowMs));
  const firstMs = times.reduce((least, timeMs) => Math.min(least, timeMs));
  const latestMs = times.reduce((most, timeMs) => Math.max(most, timeMs));

  const start = out.skip(AT.RECORDS);
  messages.forEach((message, index) => {
    writeRecord(out, message, index, (times[index] ?? nowMs) - firstMs);
  });

  const bytes = out.buffer.subarray(start, out.length).fill(0, 0, AT.RECORDS);
  bytes.writeInt32BE(bytes.length - AT.BODY, AT.LENGTH);
  bytes.writeInt8(CURRENT_FORMAT, AT.MAGIC);
  bytes.writeInt16BE(author.transactionalId ? BIT.TRANSACTIONAL : 0, AT.ATTRIBUTES);
  bytes.writeInt32BE(messages.length - 1, AT.LAST_OFFSET_DELTA);
  bytes.writeBigInt64BE(BigInt(firstMs), AT.FIRST_TIME);
  bytes.writeBigInt64BE(BigInt(latestMs), AT.LATEST_TIME);
  bytes.writeBigInt64BE(BigInt(author.producerId ?? -1), AT.PRODUCER_ID);
  bytes.writeInt16BE(author.producerEpoch ?? 0, AT.PRODUCER_EPOCH);
  bytes.writeInt32BE(firstSequence, AT.FIRST_SEQUENCE);
  bytes.writeInt32BE(messages.length, AT.COUNT);
  bytes.writeUInt32BE(crc32c(bytes.subarray(AT.ATTRIBUTES)), AT.CRC);
}

function writeRecord(out: ByteWriter, message: Message, index: number, delayMs: number): void {
  const { key, value, headers = {} } = message;
  const start = out.startPrefixed();
  out.varint(0); // No attributes.
  out.varint(delayMs);
  out.varint(index);
  out.sized(key);
  out.sized(value);

  let count = 0;
  for (const name in headers) {
    const given = headers[name];
    count += Array.isArray(given) ? given.length : 1;
  }
  out.varint(count);
  for (const name in headers) {
    const given = headers[name];
    if (Array.isArray(given)) for (const each of given) writeHeader(out, name, each);
    else writeHeader(out, name, given);
  }
  out.endPrefixed(start);
}

function writeHeader(out: ByteWriter, name: string, value: string | Buffer | undefined): void {
  out.sized(name);
  out.sized(value);
}
