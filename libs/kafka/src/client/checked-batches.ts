import { setTimeout } from 'node:timers/promises';
import type { RawPartition } from '../wire/raw-fetch.js';
import { RecordBatch } from '../wire/record-batches.js';

/** The waits before each further fetch that must bring the same bytes, for us to believe them. */
const CONFIRMATIONS_MS = {
  // The checksum leaves out a batch's first offset. A gap may be damage there, or compaction's work.
  gap: [0],
  checksum: [0, 100, 200, 400, 800],
};
const MOST_FETCHES = 12;

export interface Refetch {
  /** Where the fetch started. */
  readonly offset: number;
  /** The partition, in words. */
  readonly place: string;
  readonly fetchAgain: () => Promise<RawPartition>;
  readonly warn: (message: string) => void;
}

export interface CheckedBatches extends Omit<RawPartition, 'batches'> {
  readonly batches: readonly RecordBatch[];
}

/**
 * The batches of a fetch, as they are on the broker. Bytes can change on their way, so an answer
 * that looks wrong is fetched again. A batch that stays damaged is passed on, marked as such.
 */
export async function checkedBatches(
  first: RawPartition,
  { offset, place, fetchAgain, warn }: Refetch,
): Promise<CheckedBatches> {
  let fetched = first;
  for (let fetches = 1; fetches <= MOST_FETCHES; fetches++) {
    const batches = [...RecordBatch.allIn(fetched.batches, fetched.highWatermark)];
    const doubt = doubtAbout(batches, offset);
    const other = doubt && (await differing(fetched, CONFIRMATIONS_MS[doubt], fetchAgain));
    if (!other) return { ...fetched, batches };
    if (doubt === 'checksum') {
      warn(`Records of ${place} were damaged on their way from the broker, and are fetched again`);
    }
    fetched = other;
  }
  throw new Error(`the records of ${place} from offset ${offset} on differ at every fetch`);
}

function doubtAbout(
  batches: readonly RecordBatch[],
  offset: number,
): keyof typeof CONFIRMATIONS_MS | undefined {
  if (batches.some(({ isDamaged }) => isDamaged)) return 'checksum';
  const followsOn = ({ firstOffset }: RecordBatch, index: number): boolean =>
    firstOffset === (batches[index - 1]?.lastOffset ?? offset - 1) + 1;
  return batches.every(followsOn) ? undefined : 'gap';
}

/** The first further answer that does not start with the same bytes, if there is one. */
async function differing(
  { batches: bytes }: RawPartition,
  waitsMs: readonly number[],
  fetchAgain: Refetch['fetchAgain'],
): Promise<RawPartition | undefined> {
  for (const waitMs of waitsMs) {
    if (waitMs > 0) await setTimeout(waitMs);
    const other = await fetchAgain();
    if (!other.batches.subarray(0, bytes.length).equals(bytes)) return other;
  }
  return undefined;
}
