export const getShop = (order) => order.shop;
export const getCents = (order) => order.cents;
export const compareByCents = (a, b) => b.cents - a.cents;
export const appendId = (ids, order) => [...ids, order.id];

/** Returns a `map` function for aggregates, which names their branch in a shared sink. */
export const labelAggregate =
  (branch) =>
  (key, value, { startMs, endMs }) => ({ branch, key, value, startMs, endMs });

/** Pairs each order with its payments of the next two hours, or with `null`. */
export const joinPayments = (orders, payments) =>
  orders
    .keyBy((order) => order.id)
    .leftJoin(
      payments.keyBy((payment) => payment.orderId),
      { before: '1h', after: '2h' },
    )
    .map(([order, payment]) => ({ branch: 'join', key: order.id, value: payment?.id ?? null }));

const REMINDER_DELAY_MS = 90 * 60_000;

/** Sets a timer 90 minutes after each order. It emits the shop's order count at that time. */
export const REMINDER_HANDLERS = {
  onItem(orderCount, _, { timeMs, setTimer }) {
    setTimer(timeMs + REMINDER_DELAY_MS);
    return (orderCount ?? 0) + 1;
  },
  onTimer(orderCount, { key, emit }) {
    emit({ branch: 'timer', key, value: orderCount ?? null });
    return orderCount;
  },
};
