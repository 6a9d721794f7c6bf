// One branch for each kind of state that a job on event time stores.
import { job } from 'wiki-edits';
import { everyType, initial, keep, list } from './every-type.js';
import { createSources } from './order-sources.js';
import {
  appendId,
  compareByCents,
  getCents,
  getShop,
  joinPayments,
  labelAggregate,
  REMINDER_HANDLERS,
} from './order-steps.js';

export default (settings) => {
  const { resultTopic } = settings;
  const { orders, payments } = createSources(settings);
  const byShop = orders.keyBy(getShop);
  const tumbling = byShop.window('1h');
  const hopping = byShop.window('2h', { every: '1h' });
  const sums = tumbling.sum(getCents);

  const aggregates = {
    'tumbling count': tumbling.count().store('counts', { keep: '7d' }),
    'tumbling sum': sums,
    'top of sums': sums
      .map((shop, cents) => ({ shop, cents }))
      .windowAll('4h')
      .top(2, compareByCents),
    'hopping max': hopping.max(getCents),
    'hopping countDistinct': hopping.countDistinct((order) => order.cents % 3),
    'hopping reduce': hopping.reduce((a, b) => ({ id: a.id + b.id })),
    'sliding sum': byShop.sliding('2h').sum(getCents),
    'session min': byShop.session('50m').min(getCents),
    'session fold': byShop.session('50m').fold([], appendId),
    'running sum with ttl': orders.keyBy(getShop, { ttl: '2h' }).sum(getCents).store('totals'),
    'running top': byShop.top(2, compareByCents),
  };
  const streams = [
    ...Object.entries(aggregates).map(([branch, step]) => step.map(labelAggregate(branch))),
    orders
      .map((order) => [order.shop, everyType(order.cents)])
      .keyBy(([shop]) => shop)
      .window('4h')
      .fold(initial, (state, [, item]) => keep(state, item))
      .map(list),
    joinPayments(orders, payments),
    orders.keyBy(getShop, { ttl: '100m' }).process(REMINDER_HANDLERS),
  ];
  return job(
    'event-time',
    ...streams.map((stream) => stream.sink(resultTopic)),
    // Only its sink distinguishes this step's stored state from that of `sums`.
    tumbling
      .sum((order) => -order.cents)
      .map(labelAggregate('negated sum'))
      .sink(`${resultTopic}-negated`),
    payments.sink(resultTopic, {
      key: (payment) => payment.orderId,
      headers: (payment) => ({ payment: payment.id }),
    }),
  );
};
