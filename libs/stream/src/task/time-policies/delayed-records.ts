import type { Emitted } from '../../operators/stateless.js';
import type { Outlet } from '../../plan/stage.js';
import { LATE } from '../../reasons.js';
import { resolveOrderTime } from '../../time/lateness.js';
import type { Order } from '../../time/order.js';
import type { InputContext } from '../input.js';
import { hasCalls, type Outbox } from '../outbox.js';
import type { InputRecord } from '../records.js';
import { PARTLY_COUNTED_HEADER, RETRY_HEADERS } from '../retries.js';

export interface DelayedRecord {
  readonly record: InputRecord;
  readonly timeMs: number;
  /** Of its partition, before it. */
  readonly watermarkMs: number;
  readonly order: Order | undefined;
  /** For a retry of a late record: the shuffle of the one step that is to get its items. */
  readonly retryTarget?: string;
  readonly isRetried: boolean;
}

/** Routes the items of a record that some branches may not take, because it is late or a retry for one step. */
export class DelayedRecords {
  constructor(private readonly context: InputContext) {}

  /** Returns false if the record has items and all are late, so that it has counted nowhere. */
  routeItems(items: readonly Emitted[], delayed: DelayedRecord, outbox: Outbox): boolean {
    if (!hasCalls(items)) return this.#sendItems(items, delayed, outbox, false);
    // Which steps the items reach is known only once their calls have ended.
    const { record, timeMs, order } = delayed;
    outbox.defer(
      items,
      { offset: record.offset, timeMs, record, order },
      (results, resultOrder, into) => {
        this.#sendItems(results, { ...delayed, order: resultOrder }, into, true);
      },
    );
    return true;
  }

  #sendItems(
    items: readonly Emitted[],
    { record, timeMs, watermarkMs, order, retryTarget, isRetried }: DelayedRecord,
    outbox: Outbox,
    isAlreadyCounted: boolean,
  ): boolean {
    const { offset } = record;
    const resolve = this.context.options.resolveOrderTime ?? resolveOrderTime;
    const lateOutlets = new Map<string, Outlet>();
    let isCounted = isAlreadyCounted;
    for (const [index, item] of items.entries()) {
      const outlet = item.to;
      if (retryTarget !== undefined && outlet.topic !== retryTarget) continue;
      const orderTimeMs = isRetried ? timeMs : resolve({ outlet, offset, timeMs, watermarkMs });
      if (orderTimeMs === undefined) {
        lateOutlets.set(outlet.topic, outlet);
        continue;
      }
      isCounted = true;
      const delayMs = orderTimeMs - timeMs;
      const cause = { offset, timeMs: orderTimeMs, order, earlierItems: index, delayMs, isRetried };
      outbox.send([item], cause);
    }
    if (lateOutlets.size === 0) return true;

    for (const outlet of lateOutlets.values())
      this.#addLateEntry(record, outlet, isCounted, outbox);
    outbox.tally.late += 1;
    this.context.options.onLate?.(record);
    return isCounted;
  }

  #addLateEntry(record: InputRecord, outlet: Outlet, isCounted: boolean, outbox: Outbox): void {
    const { source } = this.context.stage;
    // The target is the step's shuffle, because a step's index changes when a `map` is added before it.
    outbox.addRecord(
      record,
      { reason: LATE, step: outlet.step ?? 0 },
      source?.eventTime?.lateTopic,
      {
        [RETRY_HEADERS.target]: outlet.topic,
        ...(isCounted && { [PARTLY_COUNTED_HEADER]: 'true' }),
      },
    );
  }
}
