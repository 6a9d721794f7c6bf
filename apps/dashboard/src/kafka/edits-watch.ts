import type { KafkaLog } from '@wiki-edits/kafka';
import { scan, type PartitionBounds } from '@wiki-edits/runtime';
import { retryOf } from '@wiki-edits/stream';
import { decodeEdit, isSimulated, REPLAY_HEADER } from '@wiki-edits/wiki';
import type { EditsState } from '../pipeline.js';

/** Of each partition's last offsets. Bad records and transaction markers take some. */
const SAMPLE_OFFSETS = 20;
const MOST_SAMPLED = 16;
const JUNK_LASTS_MS = 30_000;

type Newest = Pick<EditsState, 'newestMs' | 'isSimulated' | 'isReplay'>;

/** Tells from samples of the edits topic's ends whether edits arrive, and of which kind. */
export class EditsWatch {
  #ends: ReadonlyMap<number, number> | undefined;
  #arrivedAtMs = Date.now();
  #junkAtMs = -Infinity;
  #newest: Newest = { newestMs: 0, isSimulated: false, isReplay: false };

  constructor(private readonly topic: string) {}

  get state(): EditsState {
    const nowMs = Date.now();
    const isOnlyJunk = this.#junkAtMs > Math.max(this.#arrivedAtMs, nowMs - JUNK_LASTS_MS);
    return { ...this.#newest, quietMs: nowMs - this.#arrivedAtMs, isOnlyJunk };
  }

  async update(log: KafkaLog, partitions: readonly PartitionBounds[]): Promise<void> {
    const ends = this.#ends;
    const grown = partitions.flatMap(({ partition, startOffset, endOffset }) => {
      const from = Math.max(startOffset, ends?.get(partition) ?? 0, endOffset - SAMPLE_OFFSETS);
      return from < endOffset ? [{ partition, startOffset: from, endOffset }] : [];
    });
    let [newest, hasRecords]: [Newest | undefined, boolean] = [undefined, false];
    for (const range of grown.slice(0, MOST_SAMPLED)) {
      for await (const record of scan(log, { ...range, topic: this.topic })) {
        // A dead letter that is retried says nothing of the feed.
        if (retryOf(record)) continue;
        const { timeMs, value, headers } = record;
        hasRecords = true;
        const edit = decodeEdit(value);
        if (!edit.ok || timeMs < (newest?.newestMs ?? 0)) continue;
        const isReplay = REPLAY_HEADER in headers;
        newest = { newestMs: timeMs, isSimulated: isSimulated(edit.value), isReplay };
      }
      // At first any partition may hold the newest edit. Later one new edit is proof enough, but a
      // replay's last edit is to be named.
      if (ends && newest?.isReplay === false) break;
    }

    this.#ends = new Map(partitions.map(({ partition, endOffset }) => [partition, endOffset]));
    if (newest) {
      this.#arrivedAtMs = ends ? Date.now() : Math.min(newest.newestMs, Date.now());
      const isSameReplay = newest.isReplay && this.#newest.isReplay;
      if (!isSameReplay || newest.newestMs > this.#newest.newestMs) this.#newest = newest;
    } else if (ends && hasRecords) {
      this.#junkAtMs = Date.now();
    }
  }
}
