// Input for the jobs that use `jobs/order-sources.js`. Orders go to a namespace's `edits` topic, and
// payments to its `lines` topic.
import { toEpochMs } from './time.js';

export const createOrder = (hours, id, shop, cents, extraFields = {}) => ({
  ...{ id, shop, cents, timeMs: toEpochMs(hours) },
  ...extraFields,
});

export const createDraft = (hours, id, shop, cents) =>
  createOrder(hours, id, shop, cents, { isDraft: true });

export const createPayment = (hours, id, orderId) => ({ id, orderId, timeMs: toEpochMs(hours) });

/** Keyed by id, so that the items of one shop come from several partitions. */
export const toMessage = (item) => ({
  key: item.id,
  value: JSON.stringify(item),
  timestamp: `${item.timeMs}`,
});

/**
 * Returns the messages for both sources, followed by a heartbeat at `heartbeatHours` in each of their
 * two partitions. All partitions then have the same watermark, so no result depends on idleness.
 */
export function createInput({ orders = [], payments = [], heartbeatHours }) {
  const heartbeat = toMessage({ isHeartbeat: true, timeMs: toEpochMs(heartbeatHours) });
  const heartbeats = [0, 1].map((partition) => ({ ...heartbeat, partition }));
  return {
    edits: [...orders.map(toMessage), ...heartbeats],
    lines: [...payments.map(toMessage), ...heartbeats],
  };
}
