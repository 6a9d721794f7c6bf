// Computes the results of `jobs/upgrade.js` from its whole input, with none of the product's code.
import { HOUR_MS } from './time.js';

const WINDOW_MS = 2 * HOUR_MS;
const SESSION_GAP_MS = 50 * 60_000;
const REMINDER_DELAY_MS = 90 * 60_000;
const [JOIN_BEFORE_MS, JOIN_AFTER_MS] = [HOUR_MS, 2 * HOUR_MS];

const createWindowResult = (branch, key, value, startMs, endMs) => ({
  timeMs: endMs - 1,
  item: { branch, key, value, startMs, endMs },
});

function computeWindows(shop, orders) {
  const sumsByStart = new Map();
  for (const { timeMs, cents } of orders) {
    const startMs = timeMs - (timeMs % WINDOW_MS);
    sumsByStart.set(startMs, (sumsByStart.get(startMs) ?? 0) + cents);
  }
  return Array.from(sumsByStart, ([startMs, sum]) =>
    createWindowResult('window', shop, sum, startMs, startMs + WINDOW_MS),
  );
}

function computeSessions(shop, orders) {
  const sessions = [];
  for (const { id, timeMs } of orders) {
    if (!(timeMs < sessions.at(-1)?.endMs)) sessions.push({ ids: [], startMs: timeMs });
    sessions.at(-1).ids.push(id);
    sessions.at(-1).endMs = timeMs + SESSION_GAP_MS;
  }
  return sessions.map(({ ids, startMs, endMs }) =>
    createWindowResult('session', shop, ids, startMs, endMs),
  );
}

const computeReminders = (shop, orders) =>
  orders.map((order) => {
    const timeMs = order.timeMs + REMINDER_DELAY_MS;
    const orderCount = orders.filter((other) => other.timeMs <= timeMs).length;
    return { timeMs, item: { branch: 'timer', key: shop, value: orderCount } };
  });

function computePairs({ id, timeMs }, payments) {
  const createPair = (pairTimeMs, value) => ({
    timeMs: pairTimeMs,
    item: { branch: 'join', key: id, value },
  });
  const pairs = payments
    .filter((payment) => payment.orderId === id)
    .filter((payment) => payment.timeMs >= timeMs - JOIN_BEFORE_MS)
    .filter((payment) => payment.timeMs <= timeMs + JOIN_AFTER_MS)
    .map((payment) => createPair(Math.max(timeMs, payment.timeMs), payment.id));
  return pairs.length > 0 ? pairs : [createPair(timeMs + JOIN_AFTER_MS, null)];
}

/** Returns each result as `{ timeMs, item }`. No two of a shop's `orders` may have the same time. */
export function computeResults(orders, payments) {
  const sortedOrders = orders.toSorted((a, b) => a.timeMs - b.timeMs);
  const shopResults = [...new Set(orders.map(({ shop }) => shop))].flatMap((shop) => {
    const shopOrders = sortedOrders.filter((order) => order.shop === shop);
    return [computeWindows, computeSessions, computeReminders].flatMap((compute) =>
      compute(shop, shopOrders),
    );
  });
  return [...shopResults, ...orders.flatMap((order) => computePairs(order, payments))];
}
