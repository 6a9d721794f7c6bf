import type { LogRecord, Slice } from '@wiki-edits/runtime';
import { bytesIn } from '@wiki-edits/stream';
import type { RecordBatch } from './record-batches.js';

const SLICE_RECORDS = 5_000;
const SLICE_BYTES = 1024 * 1024;

export interface AbortedTransaction {
  readonly producerId: bigint;
  readonly firstOffset: number;
}

/**
 * The records that a `read_committed` reader may see, from `fromOffset` on, in slices of a bounded
 * size. There is always a last slice, though it may be empty.
 *
 * kafkajs's own filter takes the broker's list of aborted transactions to be in order of their
 * first offsets. It is in order of their ends, so that filter lets aborted records through.
 */
export function* committedRecords(
  batches: Iterable<RecordBatch>,
  aborted: readonly AbortedTransaction[],
  fromOffset: number,
): Generator<Slice> {
  const upcoming = aborted.toSorted((a, b) => b.firstOffset - a.firstOffset);
  const aborting = new Set<bigint | undefined>();
  let records: LogRecord[] = [];
  let bytes = 0;
  let nextOffset = fromOffset;

  for (const batch of batches) {
    while ((upcoming.at(-1)?.firstOffset ?? Infinity) <= batch.lastOffset) {
      aborting.add(upcoming.pop()?.producerId);
    }
    if (batch.isMarker) aborting.delete(batch.transactionOf);
    // Damage can make good records look like a marker or like aborted ones, so it is always told.
    if (batch.isDamaged || !(batch.isMarker || aborting.has(batch.transactionOf))) {
      for (const record of batch.records()) {
        if (record.offset < fromOffset) continue;
        if (records.length >= SLICE_RECORDS || bytes >= SLICE_BYTES) {
          yield { records, nextOffset: record.offset };
          records = [];
          bytes = 0;
        }
        records.push(record);
        bytes += bytesIn(record);
      }
    }
    nextOffset = Math.max(nextOffset, batch.lastOffset + 1);
  }
  yield { records, nextOffset };
}
