import { job } from 'wiki-edits';
import { createSources } from './order-sources.js';
import {
  appendId,
  getCents,
  getShop,
  joinPayments,
  labelAggregate,
  REMINDER_HANDLERS,
} from './order-steps.js';

export default (settings) => {
  const { orders, payments } = createSources(settings);
  const byShop = orders.keyBy(getShop);
  const streams = [
    byShop.window('2h').sum(getCents).store('sums', { keep: '7d' }).map(labelAggregate('window')),
    byShop.session('50m').fold([], appendId).map(labelAggregate('session')),
    byShop.process(REMINDER_HANDLERS),
    joinPayments(orders, payments),
  ];
  return job('upgrade', ...streams.map((stream) => stream.sink(settings.resultTopic)));
};
