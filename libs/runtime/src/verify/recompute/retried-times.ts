import { UserError } from '@wiki-edits/observability';
import {
  itemText,
  orderOfRecord,
  readItem,
  retryOf,
  shufflesOf,
  type InputRecord,
  type Write,
} from '@wiki-edits/stream';
import { scan, wholeTopic } from '../../log/scan.js';
import { scanShuffledItems } from './shuffled-items.js';
import { inputOf, sourceTasksOf, type Snapshot, type TaskState } from './snapshot.js';

interface Found {
  /** By the order of the retried record. */
  readonly timesMs: ReadonlyMap<string, number | undefined>;
  /** The shuffles that retention has deleted from. */
  readonly shortened: ReadonlySet<string>;
}

/**
 * A retried record counts at its partition's present time, which in a silent partition follows the
 * clock. Only the items that it sent to a shuffle tell which time that was.
 */
export class RetriedTimes {
  /** The shuffles are read only if the group has retried a record. */
  #found: Promise<Found> | undefined;

  constructor(private readonly snapshot: Snapshot) {}

  isRetry(record: InputRecord): boolean {
    return retryOf(record)?.group === this.snapshot.plan.group;
  }

  /** An item of a retried record, at the time at which the group counted it. */
  async retimed({ stage, partition }: TaskState, write: Write): Promise<Write> {
    const { timesMs, shortened } = await (this.#found ??= this.#find());
    const timeMs = timesMs.get(orderOfRecord(stage.index, partition, write.offset).join());
    if (timeMs === undefined && shortened.has(write.topic)) {
      throw new UserError(
        `offset ${write.offset} of ${stage.topic} partition ${partition} is a retried record, and ` +
          `${write.topic} no longer tells at which time it was counted`,
      );
    }
    const [key, value] = [Buffer.from(write.key ?? ''), Buffer.from(write.value ?? '')];
    const item = readItem({ offset: write.offset, timeMs: write.timeMs, key, value }, undefined);
    if (!item || timeMs === undefined) return write;
    return { ...write, timeMs, value: itemText(timeMs, item.order, String(item.value)) };
  }

  async #find(): Promise<Found> {
    const { log } = this.snapshot;
    const timesMs = new Map<string, number | undefined>();
    const shuffles = new Set<string>();
    for (const task of sourceTasksOf(this.snapshot)) {
      for await (const record of scan(log, inputOf(this.snapshot, task))) {
        if (!this.isRetry(record)) continue;
        timesMs.set(
          orderOfRecord(task.stage.index, task.partition, record.offset).join(),
          undefined,
        );
        for (const { topic } of shufflesOf(task.stage)) shuffles.add(topic);
      }
    }
    const shortened = new Set<string>();
    for (const topic of shuffles) {
      for (const range of await wholeTopic(log, topic)) {
        if (range.startOffset > 0) shortened.add(topic);
        for await (const item of scanShuffledItems(log, range)) {
          // An item's order is its record's, and then its number among that record's items.
          const order = item.order.slice(0, -1).join();
          if (timesMs.has(order)) timesMs.set(order, item.timeMs);
        }
      }
    }
    return { timesMs, shortened };
  }
}
