import type { PartitionRange } from '../log/scan.js';
import { partitionerFor } from '../log/partitioner.js';

/** Where in a topic of results or dead letters the output of each input partition lies. */
export class OutputTopic {
  /** By input partition: the first input offset that each range still has output for. */
  readonly #firstOffsets = new Map<number, Map<PartitionRange, number>>();
  readonly #partitionOf: (key: string | Buffer) => number;

  constructor(readonly ranges: readonly PartitionRange[]) {
    this.#partitionOf = partitionerFor(ranges.length);
  }

  /** Call it in the order of the range's records. */
  found(range: PartitionRange, partition: number, offset: number): void {
    const firsts = this.#firstOffsets.get(partition) ?? new Map<PartitionRange, number>();
    if (!firsts.has(range)) this.#firstOffsets.set(partition, firsts.set(range, offset));
  }

  rangesOf(partition: number): PartitionRange[] {
    return [...(this.#firstOffsets.get(partition)?.keys() ?? [])];
  }

  /**
   * Whether retention may have deleted the output with this key, for this place in the input. Output
   * is written in the order of its input, and deleted from the front.
   */
  mayHaveLost(key: string | Buffer | null, partition: number, offset: number): boolean {
    return this.ranges.some(
      (range) =>
        range.startOffset > 0 &&
        (key === null || this.#partitionOf(key) === range.partition) &&
        offset <= (this.#firstOffsets.get(partition)?.get(range) ?? Infinity),
    );
  }
}
