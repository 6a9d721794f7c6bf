import { resolveOrderTime, shufflesOf, type ItemArrival, type Plan } from '@wiki-edits/stream';
import type { Log } from '../../log/log.js';
import { wholeTopic } from '../../log/scan.js';
import { scanShuffledItems } from './shuffled-items.js';
import type { TaskState } from './snapshot.js';

/** By the stage and partition of the source, and then by offset. */
type TimesByTask = Map<string, Map<number, number>>;

/**
 * An item that was behind its partition's watermark was ordered at that watermark. The source alone
 * gives that time, unless the member's clock or an idle partition had a say in it. The shuffle always
 * does, for as long as it has the item.
 */
export class OrderTimes {
  private constructor(
    private readonly timesMs: TimesByTask,
    /** The shuffles from which records have been deleted. */
    private readonly truncated: ReadonlySet<string>,
  ) {}

  static async read(log: Log, plan: Plan): Promise<OrderTimes> {
    const timesMs: TimesByTask = new Map();
    const truncated = new Set<string>();
    const shuffles = plan.stages.filter(({ source }) => source).flatMap(shufflesOf);
    for (const topic of new Set(shuffles.map((shuffle) => shuffle.topic))) {
      const isTruncated = async (): Promise<boolean> =>
        (await log.bounds(topic)).some(({ startOffset }) => startOffset > 0);
      try {
        if (!(await isTruncated())) await readDelayedItems(log, topic, timesMs);
      } catch (error) {
        // Records can be deleted during the scan.
        if (!(await isTruncated())) throw error;
      }
      if (await isTruncated()) truncated.add(topic);
    }
    return new OrderTimes(timesMs, truncated);
  }

  /** Whether all of the task's items are still in their shuffles. */
  isComplete({ stage }: TaskState): boolean {
    return shufflesOf(stage).every(({ topic }) => !this.truncated.has(topic));
  }

  /** For an item that has counted. `arrival` has the watermark that follows from the source alone. */
  getOrderTimeMs({ stage, partition }: TaskState, arrival: ItemArrival): number {
    const { outlet, offset, timeMs } = arrival;
    const loggedMs = this.timesMs.get(`${stage.index} ${partition}`)?.get(offset);
    if (loggedMs !== undefined) return loggedMs;
    const isLogged = outlet.kind === 'shuffle' && !this.truncated.has(outlet.topic);
    return isLogged ? timeMs : (resolveOrderTime(arrival) ?? timeMs);
  }
}

async function readDelayedItems(log: Log, topic: string, into: TimesByTask): Promise<void> {
  for (const range of await wholeTopic(log, topic)) {
    for await (const item of scanShuffledItems(log, range)) {
      if (!item.delayMs) continue;
      const [, stage, partition, offset] = item.order;
      const task = `${stage} ${partition}`;
      const byOffset = into.get(task) ?? new Map<number, number>();
      into.set(task, byOffset.set(Number(offset), item.timeMs));
    }
  }
}
