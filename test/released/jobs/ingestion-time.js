// One branch for each kind of state that a job on ingestion time stores.
import { job, source } from 'wiki-edits';
import { decodeOrder } from './order-sources.js';
import { appendId, compareByCents, getCents, getShop, labelAggregate } from './order-steps.js';

export default ({ editsTopic: ordersTopic, resultTopic }) => {
  const byShop = source(ordersTopic, decodeOrder)
    .distinct((order) => order.id)
    .keyBy(getShop);
  const aggregates = {
    'window max': byShop.window('1h').max(getCents).store('maxima', { keep: '7d' }),
    'window fold': byShop.window('1h').fold([], appendId),
    'running sum': byShop.sum(getCents).store('totals'),
    'running countDistinct': byShop.countDistinct((order) => order.cents % 3),
    'running top': byShop.top(2, compareByCents),
  };
  const sinks = Object.entries(aggregates).map(([branch, step]) =>
    step.map(labelAggregate(branch)).sink(resultTopic),
  );
  return job('ingestion-time', ...sinks);
};
