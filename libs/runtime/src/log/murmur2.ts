const SEED = 0x9747b28c;
const MIX = 0x5bd1e995;

/** Holds a short key's UTF-8, so that hashing it allocates nothing. */
const scratch = Buffer.alloc(1024);

/** The Java client's hash of a key. kafkajs works it out slowly, in BigInts. */
export function murmur2(key: string | Buffer): number {
  if (typeof key !== 'string') return hashOf(key, key.length);
  if (key.length > scratch.length) return murmur2(Buffer.from(key));
  for (let at = 0; at < key.length; at++) {
    const code = key.charCodeAt(at);
    if (code > 0x7f) return murmur2(Buffer.from(key));
    scratch[at] = code;
  }
  return hashOf(scratch, key.length);
}

function hashOf(bytes: Buffer, length: number): number {
  const left = length % 4;
  let hash = SEED ^ length;
  for (let at = 0; at < length - left; at += 4) {
    const word = Math.imul(bytes.readInt32LE(at), MIX);
    hash = Math.imul(hash, MIX) ^ Math.imul(word ^ (word >>> 24), MIX);
  }
  if (left > 0) hash = Math.imul(hash ^ bytes.readUIntLE(length - left, left), MIX);
  hash = Math.imul(hash ^ (hash >>> 13), MIX);
  return hash ^ (hash >>> 15);
}
