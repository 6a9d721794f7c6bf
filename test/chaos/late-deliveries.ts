import { IDLE_DELAY_MS, PARTITIONS, WINDOW_MS } from './system.js';

/** The aggregator times its wait on a monotonic clock, and the proxy reads the wall clock. */
const CLOCK_ERROR_MS = 5;

/**
 * The records that may be counted in a later window than their own, by evidence that does not come
 * from an aggregator. Such a record either lies behind one that was stamped after its window's end,
 * or was still unacknowledged when the idle delay after that end had passed.
 *
 * A record whose own acknowledgement never came is covered by the next one in its partition.
 */
export function lateDeliveries(records, acknowledgements) {
  const late = new Set();
  for (const partition of PARTITIONS) {
    const isOwn = (each) => each.partition === partition;
    const acknowledged = acknowledgements.filter(isOwn);
    let [next, newestMs] = [0, 0];
    for (const record of records.filter(isOwn)) {
      const { offset, timeMs } = record;
      while (acknowledged[next]?.lastOffset < offset) next += 1;
      const deliveredMs = acknowledged[next]?.atMs ?? Infinity;
      const endMs = timeMs - (timeMs % WINDOW_MS) + WINDOW_MS;
      const deadlineMs = endMs + IDLE_DELAY_MS - CLOCK_ERROR_MS;
      if (newestMs >= endMs || deliveredMs >= deadlineMs) late.add(record);
      newestMs = Math.max(newestMs, timeMs);
    }
  }
  return late;
}
