import { createTopic, edit, pipeline, produce, windowStart } from './kafka.js';

export const HOUR = 3_600_000;
/** With windows of an hour, one that starts here ends only when the test sends a later edit. */
export const T = windowStart(Date.now(), HOUR) - 24 * HOUR;
export const at = (partition, hour, user, bytes, more) => ({
  ...edit(user, bytes, T + hour * HOUR, more),
  partition,
});

/** Starts an aggregator with windows of an hour, on two partitions that hold these edits. */
export async function hourly(...sends) {
  const names = pipeline({ WINDOW: '1h' });
  await createTopic(names.edits, 2);
  await produce(names.edits, ...sends);
  return { ...names, aggregator: await names.aggregate() };
}
