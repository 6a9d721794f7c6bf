import { createHash, randomInt } from 'node:crypto';

const LONGEST_KEPT_WHOLE = 100;
/** No answer depends on it. It keeps a producer from choosing ids that share a bucket. */
const SEED = randomInt(2 ** 31);

/**
 * The ids in a fixed number of preceding offsets of one partition.
 *
 * It is bounded by offsets and not by time, so what it holds follows from the log alone: a new
 * owner that reads those offsets again takes the same records for repeats.
 *
 * It is a hash table on a ring. Ids are numbered as they come, and a bucket is a chain of numbers,
 * newest first, that ends where they pass out of reach. So nothing is ever deleted or collected.
 */
export class IdMemory {
  /**
   * Each bucket has two places: the number of its newest id, and a mask with a bit set for each of its
   * ids. A new id mostly finds its own bit unset, which spares the cache misses of walking the chain.
   */
  readonly #buckets: Int32Array;
  // The ring. It has a slot more than the reach needs, for the id that is being looked up.
  readonly #earlierInBucket: Int32Array;
  readonly #hashes: Int32Array;
  readonly #offsets: Float64Array;
  /** Each slot has `#width` places: an id's length, and then its characters. */
  #characters = new Uint16Array();
  #width = 0;
  /** The next id's number, which wraps round, and its slot. */
  #number = 0;
  #free = 0;
  #idInFree: string | undefined;

  constructor(private readonly reach: number) {
    this.#buckets = new Int32Array(2 * 2 ** Math.ceil(Math.log2(reach)));
    this.#earlierInBucket = new Int32Array(reach + 1);
    this.#hashes = new Int32Array(reach + 1);
    this.#offsets = new Float64Array(reach + 1).fill(-Infinity);
  }

  /**
   * How many offsets before `offset` the id was last seen, if that is within reach. Offsets must
   * rise from one record to the next.
   */
  distanceTo(id: string | undefined, offset: number): number | undefined {
    if (id === undefined) return undefined;
    this.#write(id);
    const bucket = this.#bucket;
    if (((this.#buckets[bucket + 1] ?? 0) & this.#bit) === 0) return undefined;
    let back = this.#idsSince(this.#buckets[bucket]);
    for (let nearer = 0; back > nearer && back <= this.reach;) {
      const slot = this.#free - back + (back > this.#free ? this.reach + 1 : 0);
      if (this.#isSame(slot, this.#free)) {
        const distance = offset - (this.#offsets[slot] ?? 0);
        return distance <= this.reach ? distance : undefined;
      }
      nearer = back;
      back = this.#idsSince(this.#earlierInBucket[slot]);
    }
    return undefined;
  }

  /** Repeats are remembered too: a new owner could not tell them from first copies. */
  remember(id: string | undefined, offset: number): void {
    if (id === undefined) return;
    if (id !== this.#idInFree) this.#write(id);
    const slot = this.#free;
    const bucket = this.#bucket;
    this.#offsets[slot] = offset;
    const buckets = this.#buckets;
    const earlier = buckets[bucket] ?? 0;
    // All ones while the chain has an id within reach, and else zero, with no branch to mispredict.
    const keptBits = -Number(this.#idsSince(earlier) <= this.reach);
    this.#earlierInBucket[slot] = earlier;
    buckets[bucket] = this.#number;
    buckets[bucket + 1] = ((buckets[bucket + 1] ?? 0) & keptBits) | this.#bit;
    this.#number = (this.#number + 1) | 0;
    this.#free = slot === this.reach ? 0 : slot + 1;
    this.#idInFree = undefined;
  }

  /** Of the id in the free slot. */
  get #bucket(): number {
    return (this.#hashes[this.#free] ?? 0) & (this.#buckets.length - 2);
  }

  /** Its bit in that bucket's mask. */
  get #bit(): number {
    return 1 << ((this.#hashes[this.#free] ?? 0) >>> 27);
  }

  #idsSince(number = 0): number {
    return (this.#number - number) | 0;
  }

  #write(id: string): void {
    const text = shortened(id);
    if (text.length >= this.#width) this.#widen(text.length + 1);
    const characters = this.#characters;
    let at = this.#free * this.#width;
    let hash = SEED;
    characters[at++] = text.length;
    for (let index = 0; index < text.length; index++) {
      hash = Math.imul(hash ^ (characters[at++] = text.charCodeAt(index)), 0x5bd1e995);
      hash ^= hash >>> 15;
    }
    this.#hashes[this.#free] = hash;
    this.#idInFree = id;
  }

  #isSame(slot: number, other: number): boolean {
    return (
      this.#hashes[slot] === this.#hashes[other] && isEqual(this.#idIn(slot), this.#idIn(other))
    );
  }

  #idIn(slot: number): Uint16Array {
    const start = slot * this.#width;
    return this.#characters.subarray(start, start + 1 + (this.#characters[start] ?? 0));
  }

  #widen(least: number): void {
    const width = Math.max(least, Math.ceil(this.#width * 1.25));
    const characters = new Uint16Array(this.#offsets.length * width);
    for (let slot = 0; slot <= this.reach; slot++) {
      if (this.#characters[slot * this.#width]) characters.set(this.#idIn(slot), slot * width);
    }
    this.#characters = characters;
    this.#width = width;
  }
}

function isEqual(some: Uint16Array, others: Uint16Array): boolean {
  return some.every((code, index) => code === others[index]);
}

function shortened(id: string): string {
  if (id.length <= LONGEST_KEPT_WHOLE) return id;
  // Longer than any id that is kept whole, so it cannot be mistaken for one.
  return createHash('sha512').update(id, 'utf16le').digest('hex');
}
