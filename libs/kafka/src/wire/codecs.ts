import { createRequire } from 'node:module';
import { gunzipSync } from 'node:zlib';
import { codeOf } from '@wiki-edits/observability';
import { withSmallestWindow } from './zstd-window.js';

/** A megabyte on the broker can hold gigabytes, so decompression stops here. */
export const MAX_BATCH_BYTES = 64 * 1024 * 1024;

const SNAPPY_JAVA_MAGIC = Buffer.from('\x82SNAPPY\0', 'latin1');
const SNAPPY_JAVA_HEADER_BYTES = 16;
const LZ4_BEST_RATIO = 255;

// Each library is loaded when its codec is first met, so plain input costs none of their memory.
const load = createRequire(import.meta.url);

/** The batch is at fault, and reading it again would not help. */
export class UnreadableBatch extends Error {}

const tooLarge = (): Error => new UnreadableBatch(`it unpacks to over ${MAX_BATCH_BYTES} bytes`);

/** kafkajs has gzip alone, with no limit on the output. The numbers are the protocol's. */
export function decompress(codec: number, bytes: Buffer): Buffer {
  if (codec === 0) return bytes;
  const unpack = [gzip, snappy, lz4, zstd][codec - 1]?.();
  if (!unpack) throw new UnreadableBatch(`its compression, number ${codec}, is unknown`);
  try {
    return unpack(bytes);
  } catch (error) {
    if (error instanceof UnreadableBatch) throw error;
    if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLarge();
    throw new UnreadableBatch('its compressed data is damaged', { cause: error });
  }
}

type Unpack = (bytes: Buffer) => Buffer;

function gzip(): Unpack {
  return (bytes) => gunzipSync(bytes, { maxOutputLength: MAX_BATCH_BYTES });
}

function snappy(): Unpack {
  const { uncompress } = load('snappyjs') as { uncompress: Unpack };
  // The Java client frames its blocks. librdkafka writes a bare one.
  return (bytes) =>
    collect((add) => {
      if (!bytes.subarray(0, SNAPPY_JAVA_MAGIC.length).equals(SNAPPY_JAVA_MAGIC)) {
        add(uncompress(bytes));
        return;
      }
      for (let at = SNAPPY_JAVA_HEADER_BYTES; at < bytes.length;) {
        const end = at + 4 + bytes.readUInt32BE(at);
        add(uncompress(bytes.subarray(at + 4, end)));
        at = end;
      }
    });
}

function lz4(): Unpack {
  const { decompressFrameSync } = load('lz4-napi') as typeof import('lz4-napi');
  return (frame) => {
    // The library takes no limit, so the frame is measured first.
    if (lz4BytesBeforeLastBlock(frame) > MAX_BATCH_BYTES) throw tooLarge();
    return collect((add) => {
      add(decompressFrameSync(frame));
    });
  };
}

/** An upper bound, which is exact when the blocks are full. */
function lz4BytesBeforeLastBlock(frame: Buffer): number {
  const flags = frame.readUInt8(4);
  const [checksumBytes, sizeBytes] = [flags & 0x10 ? 4 : 0, flags & 0x08 ? 8 : 0];
  const fullBlock = 4 ** (((frame.readUInt8(5) >> 4) & 7) + 4);
  let [before, last] = [0, 0];
  for (let at = 7 + sizeBytes; frame.readUInt32LE(at) !== 0;) {
    const packed = frame.readUInt32LE(at) & 0x7fffffff;
    before += last;
    last = Math.min(fullBlock, packed * LZ4_BEST_RATIO);
    at += 4 + packed + checksumBytes;
  }
  return before;
}

function zstd(): Unpack {
  const { Decompress } = load('fzstd') as typeof import('fzstd');
  return (bytes) =>
    collect((add) => {
      new Decompress(add).push(withSmallestWindow(bytes), true);
    });
}

function collect(produce: (add: (block: Uint8Array) => void) => void): Buffer {
  const blocks: Uint8Array[] = [];
  let length = 0;
  produce((block) => {
    length += block.length;
    if (length > MAX_BATCH_BYTES) throw tooLarge();
    blocks.push(block);
  });
  return Buffer.concat(blocks, length);
}
