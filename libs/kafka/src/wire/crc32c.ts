import { createRequire } from 'node:module';

const POLYNOMIAL = 0x82f63b78;
/** A batch this large comes of heavy traffic or a backlog, where the native library pays. */
const LARGE_BYTES = 4 * 1024;

type Checksum = (bytes: Buffer) => number;
let ofLargeBatch: Checksum | undefined;

/** Row `n` has the checksum of each byte followed by `n` zeros. */
const TABLE = new Int32Array(16 * 256);
for (let at = 0; at < TABLE.length; at++) {
  let crc = at < 256 ? at : (TABLE[at - 256] ?? 0);
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? POLYNOMIAL : 0);
  TABLE[at] = crc;
}

/**
 * A record batch's checksum. The native library uses the processor's own instruction and is three
 * times as fast as `inJavaScript`, but takes 4 MB to load, which a quiet service is spared.
 */
export function crc32c(bytes: Buffer): number {
  if (bytes.length < LARGE_BYTES) return inJavaScript(bytes);
  return (ofLargeBatch ??= fastest())(bytes);
}

function fastest(): Checksum {
  try {
    return (createRequire(import.meta.url)('@node-rs/crc32') as { crc32c: Checksum }).crc32c;
  } catch {
    // The library has no build for this platform.
    return inJavaScript;
  }
}

/** It takes 16 bytes a step, where kafkajs takes one. */
function inJavaScript(bytes: Buffer): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let crc = -1;
  let at = 0;
  for (const last = bytes.length - 16; at <= last; at += 16) {
    // Only the first word depends on the step before, so the processor can work ahead on the others.
    const second = view.getInt32(at + 4, true);
    const third = view.getInt32(at + 8, true);
    const fourth = view.getInt32(at + 12, true);
    const others = ofWord(second, 8) ^ ofWord(third, 4) ^ ofWord(fourth, 0);
    crc = others ^ ofWord(crc ^ view.getInt32(at, true), 12);
  }
  for (; at < bytes.length; at++) crc = (crc >>> 8) ^ ofByte(crc ^ view.getUint8(at), 0);
  return ~crc >>> 0;
}

function ofWord(word: number, zeros: number): number {
  const low = ofByte(word, zeros + 3) ^ ofByte(word >>> 8, zeros + 2);
  return low ^ ofByte(word >>> 16, zeros + 1) ^ ofByte(word >>> 24, zeros);
}

function ofByte(byte: number, zeros: number): number {
  return TABLE[256 * zeros + (byte & 0xff)] ?? 0;
}
