import { jobFile } from './job-file.js';
import { createTopic, pipeline, produce } from './kafka.js';

/**
 * Two sources on event time, a join, a branch, a store and a late topic. Its input is written: of
 * four orders two are paid, the fold throws for one of those, and the last is late.
 */
export async function ordersJob() {
  const names = pipeline({ PARTITIONS: '2' });
  const { edits: orders, results } = names;
  const [payments, late] = [`${orders}-payments`, `${orders}-late`];
  const time = `{ grace: 0, idle: 'never', lateTopic: '${late}' }`;
  const file = jobFile(`
    const orders = source('${orders}', json(), ${time}).keyBy((order) => order.id);
    const payments = source('${payments}', json(), ${time}).keyBy((payment) => payment.id);
    const paid = orders.join(payments, { before: 0, after: '1m' }).map(([order]) => order);
    const sums = paid
      .keyBy((order) => order.shop)
      .fold(0, (sum, { cents }) => {
        if (cents < 0) throw new InvalidRecordError('<b>cents</b> is ' + cents);
        return sum + cents;
      })
      .store('sums')
      .map((shop, cents) => ({ shop, cents }));
    export default job('orders', paid.sink('${results}'), sums.sink('${results}-sums'));
  `);

  const startMs = Date.now() - 3_600_000;
  const record = (afterMs, value) => {
    return { partition: 0, timestamp: `${startMs + afterMs}`, value: JSON.stringify(value) };
  };
  await createTopic(orders, 2);
  await createTopic(payments, 1);
  await produce(orders, [
    record(0, { id: '1', shop: 'a', cents: 5 }),
    record(1, { id: '2', shop: 'a', cents: -7 }),
    record(500_000, { id: '3' }),
    record(0, { id: 'late' }),
  ]);
  await produce(payments, [record(2, { id: '1' }), record(3, { id: '2' })]);
  return { ...names, orders, payments, late, file, watermarkMs: startMs + 500_000 };
}

/** Creates a topic that rejects every result. An abort marker must still fit, or no fence would complete. */
export const refuseAll = (topic) => createTopic(topic, 1, { 'max.message.bytes': '100' });
