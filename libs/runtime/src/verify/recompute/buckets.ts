import { createHash } from 'node:crypto';
import { partitionOf } from '../../log/partitioner.js';
import { contentOf, type Output } from './output.js';

/** How many buckets there are for outputs that are sure, and as many again for those in doubt. */
const COUNT = 2 ** 16;
const HASH_WORDS = 4;
/** An output that is held takes about this much memory, besides its content. */
const OUTPUT_BYTES = 500;

export interface Bucket {
  readonly index: number;
  readonly isInDoubt: boolean;
  /** What it would take to hold its outputs. */
  bytes: number;
  expected: number;
  /** How many are published. */
  results: number;
  deadLetters: number;
}

export function bucketIndexOf(identity: string, isInDoubt: boolean): number {
  return partitionOf(identity, COUNT) + (isInDoubt ? COUNT : 0);
}

/**
 * Compares two sets of outputs of any size, in any order, in a fixed amount of memory. Each bucket
 * adds up the hashes of those that are expected, less the hashes of those that are published.
 *
 * Reading both side by side would not do: a sink mixes its tasks' results in any order, so one
 * task's could have to wait for all of another's.
 */
export class Buckets {
  readonly #sums = new Int32Array(2 * COUNT * HASH_WORDS);
  readonly #buckets = new Map<number, Bucket>();

  add(index: number, identity: string, output: Output): void {
    const content = contentOf(output);
    const hash = createHash('sha256').update(`${identity.length} ${identity}${content}`).digest();
    for (let word = 0; word < HASH_WORDS; word++) {
      const at = index * HASH_WORDS + word;
      this.#sums[at] = (this.#sums[at] ?? 0) + (output.place ? -1 : 1) * hash.readInt32LE(4 * word);
    }
    const bucket = this.#bucketAt(index);
    bucket.bytes += OUTPUT_BYTES + 2 * content.length;
    if (!output.place) bucket.expected += 1;
    else bucket[output.kind === 'result' ? 'results' : 'deadLetters'] += 1;
  }

  get all(): Bucket[] {
    return [...this.#buckets.values()];
  }

  /** Those that are sure come first. */
  get differing(): Bucket[] {
    const differs = ({ index }: Bucket): boolean =>
      this.#sums.subarray(index * HASH_WORDS, (index + 1) * HASH_WORDS).some((sum) => sum !== 0);
    return this.all.filter(differs).sort((a, b) => a.index - b.index);
  }

  #bucketAt(index: number): Bucket {
    let bucket = this.#buckets.get(index);
    if (!bucket) {
      const isInDoubt = index >= COUNT;
      bucket = { index, isInDoubt, bytes: 0, expected: 0, results: 0, deadLetters: 0 };
      this.#buckets.set(index, bucket);
    }
    return bucket;
  }
}
