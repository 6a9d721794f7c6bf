import { murmur2 } from './murmur2.js';

/** The partition that the Java client, and our producers, choose for a key. */
export function partitionerFor(partitionCount: number): (key: string | Buffer) => number {
  return (key) => partitionOf(key, partitionCount);
}

export function partitionOf(key: string | Buffer, partitionCount: number): number {
  return (murmur2(key) & 0x7fffffff) % partitionCount;
}
