import type { Outlet } from '../plan/stage.js';

/** One of a record's items, on its way from a source to a sink or to its branch's first stateful step. */
export interface ItemArrival {
  readonly outlet: Outlet;
  readonly offset: number;
  readonly timeMs: number;
  /** Of the source's partition, before this record. */
  readonly watermarkMs: number;
}

/** Returns the time at which the item is ordered, or undefined if it is late. */
export type OrderTimeResolver = (arrival: ItemArrival) => number | undefined;

/**
 * A later stage's watermark is never past that of the source's partition. So a window that is open by
 * this watermark is open there too, when the item arrives ahead of the next watermark.
 */
export const resolveOrderTime: OrderTimeResolver = ({ outlet, timeMs, watermarkMs }) => {
  if (timeMs >= watermarkMs) return timeMs;
  const isUsable = outlet.kind === 'sink' || watermarkMs < (outlet.getDeadlineMs?.(timeMs) ?? 0);
  return isUsable ? watermarkMs : undefined;
};
