import { bucketIndexOf, Buckets, type Bucket } from './buckets.js';
import { describe } from './describe.js';
import { differencesIn, type Difference } from './differences.js';
import { identityOf, type Output } from './output.js';
import { readPublished, type PassedOver } from './published.js';
import { Replay } from './replay.js';
import type { Evidence, SourceCounts } from './source-replay.js';

/** How much of the outputs that differ is in memory at once. */
const HELD_BYTES = 64 * 1024 * 1024;

export interface ComparisonOptions {
  /** Takes the line that describes a fault. */
  readonly report: (line: string) => void;
  readonly heldBytes?: number;
}

export interface Tally extends Record<Difference['kind'], number> {
  /** The published ones that were checked. */
  results: number;
  deadLetters: number;
  /** At most this many differ in a way that retention may explain. */
  unchecked: number;
  /** More differs than was listed and counted. */
  hasMore: boolean;
}

export type Compared = Tally & SourceCounts & PassedOver;

/**
 * Compares what a group should have published with what it has. A first reading finds the buckets
 * that differ. Only if there are any is all read again, and the outputs of those are held and paired.
 */
export class Comparison {
  readonly #tally: Tally = {
    ...{ missing: 0, repeated: 0, wrong: 0, rounded: 0 },
    ...{ results: 0, deadLetters: 0, unchecked: 0, hasMore: false },
  };

  constructor(
    private readonly evidence: Evidence,
    private readonly options: ComparisonOptions,
  ) {}

  async run(): Promise<Compared> {
    const tally = this.#tally;
    const buckets = new Buckets();
    const counts = await this.#readAll((index, identity, output) => {
      if (!output.isOptional) buckets.add(index, identity, output);
    });
    for (const bucket of buckets.all) this.#count(bucket, 1);

    const left = buckets.differing;
    // A difference may prove harmless, so it goes on until it has found a fault or seen all that are sure.
    while (left.length > 0) {
      await this.#examine(left.splice(0, this.#howManyFit(left)));
      if (tally.missing + tally.repeated + tally.wrong > 0 || left[0]?.isInDoubt) break;
    }
    for (const bucket of left) {
      this.#count(bucket, -1);
      if (!bucket.isInDoubt) tally.hasMore = true;
      else tally.unchecked += Math.max(bucket.expected, bucket.results + bucket.deadLetters);
    }
    return { ...counts, ...tally };
  }

  /** The replay comes first, because it finds out how far the doubts reach. */
  async #readAll(
    take: (index: number, identity: string, output: Output) => void,
  ): Promise<SourceCounts & PassedOver> {
    const { snapshot, doubts } = this.evidence;
    const sort = (output: Output): void => {
      const identity = identityOf(snapshot, output);
      take(bucketIndexOf(identity, doubts.cover(output)), identity, output);
    };
    const counts = await new Replay(this.evidence, sort).run();
    return { ...counts, ...(await readPublished(snapshot, sort)) };
  }

  #howManyFit(buckets: readonly Bucket[]): number {
    let room = this.options.heldBytes ?? HELD_BYTES;
    const at = buckets.findIndex(({ bytes }) => (room -= bytes) < 0);
    return at < 0 ? buckets.length : Math.max(1, at);
  }

  async #examine(buckets: readonly Bucket[]): Promise<void> {
    const chosen = new Map(buckets.map((bucket) => [bucket.index, bucket]));
    const held = new Map<string, { isInDoubt: boolean; outputs: Output[] }>();
    await this.#readAll((index, identity, output) => {
      const bucket = chosen.get(index);
      if (!bucket) return;
      const id = `${index} ${identity}`;
      const group = held.get(id) ?? { isInDoubt: bucket.isInDoubt, outputs: [] };
      group.outputs.push(output);
      held.set(id, group);
    });

    const tally = this.#tally;
    for (const { isInDoubt, outputs } of held.values()) {
      for (const difference of differencesIn(this.evidence.snapshot, outputs)) {
        const { kind, published } = difference;
        tally[isInDoubt ? 'unchecked' : kind] += 1;
        if (!isInDoubt && kind !== 'rounded') this.options.report(describe(difference));
        else if (published) tally[published.kind === 'result' ? 'results' : 'deadLetters'] -= 1;
      }
    }
  }

  #count({ results, deadLetters }: Bucket, sign: number): void {
    this.#tally.results += sign * results;
    this.#tally.deadLetters += sign * deadLetters;
  }
}
