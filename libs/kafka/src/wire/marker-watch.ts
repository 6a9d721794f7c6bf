import type { RecordBatch } from './record-batches.js';

interface OpenTransaction {
  readonly epoch: number;
  readonly firstOffset: number;
}

/**
 * Follows one partition's batches, and finds the transactions whose marker the broker has lost.
 *
 * A producer gets a new epoch only once its transaction has ended. So a marker is missing if it writes
 * with a new epoch while its earlier records are still open. Its next marker then decides for both.
 */
export class MarkerWatch {
  /** By the producer's id. */
  readonly #open = new Map<bigint, OpenTransaction>();
  #nextOffset = 0;

  /** Returns the first offset that it has seen of each such transaction. */
  unmarkedIn(batches: readonly RecordBatch[], fetchedFrom: number): number[] {
    // The markers may be in what the reader has passed over.
    if (fetchedFrom > this.#nextOffset) this.#open.clear();
    const unmarked: number[] = [];
    for (const batch of batches) {
      const { transactionOf: producer, producerEpoch: epoch, firstOffset, lastOffset } = batch;
      if (lastOffset < this.#nextOffset) continue;
      this.#nextOffset = lastOffset + 1;
      if (batch.isDamaged) this.#open.clear();
      if (batch.isDamaged || producer === undefined) continue;

      const open = this.#open.get(producer);
      if (batch.isMarker) {
        this.#open.delete(producer);
      } else if (open?.epoch !== epoch) {
        if (open) unmarked.push(open.firstOffset);
        this.#open.set(producer, { epoch, firstOffset });
      }
    }
    return unmarked;
  }
}
