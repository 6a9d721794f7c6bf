import process from 'node:process';
import { source } from 'wiki-edits';

/** `REJECT_DRAFTS` selects the version of the decoder from before a fix, which causes dead letters. */
export function decodeOrder(bytes) {
  const order = JSON.parse(bytes);
  if (order.cents === null) return { ok: false, reason: `order ${order.id} has no amount` };
  if (order.isDraft && process.env.REJECT_DRAFTS) {
    return { ok: false, reason: `order ${order.id} is a draft` };
  }
  return { ok: true, value: order };
}

const decodePayment = (bytes) => ({ ok: true, value: JSON.parse(bytes) });

/** Returns two event-time streams. A heartbeat only advances the watermark of its partition. */
export function createSources({ editsTopic: ordersTopic, linesTopic: paymentsTopic }) {
  const options = { time: (item) => item.timeMs, grace: '1h', idle: 'never' };
  const isEvent = (item) => !item.isHeartbeat;
  return {
    orders: source(ordersTopic, decodeOrder, { ...options, lateTopic: `${ordersTopic}-late` })
      .distinct((order) => order.id)
      .filter(isEvent),
    payments: source(paymentsTopic, decodePayment, options).filter(isEvent),
  };
}
