import process from 'node:process';
import { source } from 'wiki-edits';
import { decodeOrder } from './order-sources.js';
import { getCents, getShop, labelAggregate } from './order-steps.js';

/** The job cannot pass the order `BLOCKED_ORDER_ID`, so a bounded run can be stopped before its end. */
async function rejectBlockedOrder(order) {
  if (order.id === process.env.BLOCKED_ORDER_ID) throw new Error(`order ${order.id} is blocked`);
  return order;
}

export default ({ editsTopic: ordersTopic, resultTopic }) =>
  source(ordersTopic, decodeOrder, { grace: 0, idle: 'never' })
    .mapAsync(rejectBlockedOrder)
    .keyBy(getShop)
    .window('1h')
    .sum(getCents)
    .map(labelAggregate('sum'))
    .sink(resultTopic);
