import { createRequire } from 'node:module';
import { gzipSync } from 'node:zlib';
import { compressFrameSync } from 'lz4-napi';
import snappy from 'snappyjs';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { decompress, MAX_BATCH_BYTES, UnreadableBatch } from './codecs.js';

const ZSTD_BLOCK_BYTES = 128 * 1024;

/** A frame of run-length blocks, by RFC 8878. Node 20 has no zstd encoder. */
function zstdOfZeros({ length }) {
  const parts = [Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0x00, 0x38])];
  for (let left = length; left > 0; left -= ZSTD_BLOCK_BYTES) {
    const block = Buffer.alloc(4);
    const isLast = left <= ZSTD_BLOCK_BYTES ? 1 : 0;
    block.writeUIntLE((Math.min(left, ZSTD_BLOCK_BYTES) << 3) | 2 | isLast, 0, 3);
    parts.push(block);
  }
  return Buffer.concat(parts);
}

describe.each([
  ['gzip', 1, gzipSync],
  ['snappy without framing', 2, snappy.compress],
  ['lz4', 3, compressFrameSync],
  ['zstd', 4, zstdOfZeros],
])('%s', (_, codec, pack) => {
  it('unpacks up to the limit, and refuses a byte more', () => {
    const zeros = Buffer.alloc(MAX_BATCH_BYTES + 1);
    expect(decompress(codec, pack(zeros.subarray(1))).equals(zeros.subarray(1))).toBe(true);
    expect(() => decompress(codec, pack(zeros))).toThrow('unpacks to over');
  });

  it('blames the batch for damage', () => {
    expect(() => decompress(codec, Buffer.alloc(20, 0xff))).toThrow(UnreadableBatch);
  });
});

it('names an unknown codec', () => {
  expect(() => decompress(5, Buffer.alloc(1))).toThrow('its compression, number 5, is unknown');
});

it.each([
  [1, 128],
  [3 * ZSTD_BLOCK_BYTES, 512],
  [40 * ZSTD_BLOCK_BYTES, 2_048],
])('unpacks %i bytes of zstd that declare a window of 2 MiB with one of %i KiB', (length, kib) => {
  const { Decompress } = createRequire(import.meta.url)('fzstd');
  const push = vi.spyOn(Decompress.prototype, 'push');
  onTestFinished(() => push.mockRestore());
  const frame = zstdOfZeros({ length }).fill(0x58, 5, 6);
  expect(decompress(4, frame).equals(Buffer.alloc(length))).toBe(true);
  expect([2 ** (push.mock.calls[0][0][5] >> 3), frame[5]]).toEqual([kib, 0x58]);
});
