import {
  decodeCheckpoint,
  peek,
  totalsIn,
  type Log,
  type LogRecord,
  type PartitionBounds,
  type StoredOffset,
  type Totals,
} from '@wiki-edits/runtime';
import { END_OF_TIME, endOfWindow, type Checkpoint, type StageOutline } from '@wiki-edits/stream';
import { boundsIfAny } from './bounds.js';
import { PartitionWatch, type Progress } from './partition-watch.js';

export interface PartitionState extends PartitionBounds {
  readonly checkpoint: Checkpoint | undefined;
  readonly totals: Totals | undefined;
  readonly progress: Progress;
}

export interface StageFacts {
  readonly stage: StageOutline;
  readonly stored: ReadonlyMap<number, StoredOffset> | undefined;
  readonly hasOwner: (partition: number) => boolean;
}

/** Reads how far a group has got in each partition of one stage's topic. */
export class StageWatch {
  readonly #watches = new Map<number, PartitionWatch>();

  constructor(private readonly stallTimeoutMs: number) {}

  /** The offsets must have been read before this call, so that none lies past the end that it finds. */
  async look(log: Log, facts: StageFacts): Promise<PartitionState[]> {
    const { stage, stored } = facts;
    const { topic, windowMs } = stage;
    const bounds = await boundsIfAny(log, topic);
    const parts = bounds.map((each) => {
      const offset = stored?.get(each.partition);
      const checkpoint = offset && decodeCheckpoint(offset);
      const watch = this.#watches.get(each.partition) ?? new PartitionWatch(this.stallTimeoutMs);
      this.#watches.set(each.partition, watch);
      // A shuffle's offset rests at the first item that waits for the watermark.
      const read = stage.senders.length > 0 ? checkpoint?.closedAtOffset : undefined;
      const position = Math.max(read ?? checkpoint?.offset ?? 0, each.startOffset);
      const totals = totalsIn(offset);
      return { ...each, checkpoint, totals, watch, offset: Math.min(position, each.endOffset) };
    });

    const dueAtMs = (timeMs: number): number => (windowMs ? endOfWindow(timeMs, windowMs) : timeMs);
    const wanted = parts.filter(({ watch, offset }) =>
      watch.needsPeek(offset, dueAtMs, Date.now()),
    );
    const peeked = await peek(log, topic, wanted);
    const nowMs = Date.now();
    return parts.map(({ watch, offset, ...part }) => {
      const { partition, checkpoint, totals } = part;
      // What a bounded run does not read is no lag.
      const lastOffset = checkpoint?.bounds?.endOffset ?? Infinity;
      const found = peeked.get(partition);
      if (found) {
        const records = found.records.filter((record) => record.offset < lastOffset);
        const [nextOffset = 0, endOffset = 0] = [found.nextOffset, found.endOffset].map((each) =>
          Math.min(each, lastOffset),
        );
        const timesMs = getPendingTimes(records, stage);
        watch.peeked(offset, { records, nextOffset, endOffset }, timesMs, nowMs);
      }
      const progress = watch.progress(Math.min(part.endOffset, lastOffset), {
        ...{ nowMs, windowMs, hasOwner: facts.hasOwner(partition), committedAtMs: totals?.atMs },
        closedUntilMs:
          checkpoint?.closedUntilMs === END_OF_TIME ? 0 : (checkpoint?.closedUntilMs ?? 0),
      });
      return { ...part, progress };
    });
  }
}

/** On a forward edge the first record opens the window, and one with an earlier timestamp counts in that. */
function getPendingTimes(records: readonly LogRecord[], { windowMs }: StageOutline): number[] {
  const earliestMs = windowMs === undefined ? -Infinity : (records[0]?.timeMs ?? 0);
  return records.map(({ timeMs }) => Math.max(timeMs, earliestMs));
}
