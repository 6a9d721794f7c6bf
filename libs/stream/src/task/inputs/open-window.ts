import type { KeyedItem } from '../../operators/operator.js';
import type { IdleDeadline } from '../../time/idle-deadline.js';
import { endOfWindow } from '../../time/windows.js';
import type { Outbox } from '../outbox.js';
import type { ResultWindow } from '../records.js';
import type { StatefulRunner } from '../stateful-runner.js';

/**
 * A tumbling window on a forward edge. Its states are in the operator's store, and are never
 * written: a new owner reads its offsets again. So nothing of it may be committed until it has closed.
 */
export class OpenWindow {
  readonly startMs: number;
  readonly endMs: number;
  readonly firstOffset: number;
  lastOffset: number;
  /** The latest stamp among its items. It is before `startMs` while all of them are late. */
  newestMs: number;
  /** The stamp of the item that came last. */
  lastMs: number;
  /** See `ResultWindow`. */
  firstTimestampMs: number | undefined;
  deadline: IdleDeadline | undefined;
  /** Set once it has begun to close. */
  closed: ResultWindow | undefined;

  /** A first record that is late opens the window after the last closed one. */
  constructor(
    private readonly runner: StatefulRunner,
    { timeMs, offset }: { readonly timeMs: number; readonly offset: number },
    closedUntilMs: number,
    /** Its dead letters and counts, and in the end its results. */
    readonly outbox: Outbox,
  ) {
    const { windowMs = NaN } = runner.part.node.step;
    this.endMs = endOfWindow(Math.max(timeMs, closedUntilMs), windowMs);
    // The two differ only if the last window ended off this length's boundaries.
    this.startMs = Math.max(this.endMs - windowMs, closedUntilMs);
    this.firstOffset = this.lastOffset = offset;
    this.newestMs = this.lastMs = timeMs;
  }

  /**
   * Takes all of a record's items, or throws. They must have been moved into the window's time, and
   * `timeMs` is their own. A retried record has none, because it tells nothing of its producer's clock.
   */
  take(items: readonly KeyedItem[], timeMs: number | undefined, offset: number): void {
    this.runner.take(items, offset, this.outbox);
    let count = 0;
    for (const item of items) count += item.count;
    this.outbox.tally.timed += count;
    this.lastOffset = offset;
    if (timeMs === undefined) return;
    if (timeMs < this.startMs) this.outbox.tally.late += count;
    this.lastMs = timeMs;
    if (timeMs > this.newestMs) this.newestMs = timeMs;
  }

  close(): void {
    const { startMs, endMs, firstOffset, lastOffset, firstTimestampMs } = this;
    this.closed = { startMs, endMs, firstOffset, lastOffset, firstTimestampMs };
  }

  /** Makes one key's results. It returns false once there are no more to make. */
  emitNext(): boolean {
    if (this.runner.dueMs >= this.endMs) return false;
    this.runner.fire(this.outbox, this.closed);
    return true;
  }
}
