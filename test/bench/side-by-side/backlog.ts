import { connectProducer, sendInChunks } from '@wiki-edits/kafka';
import { editRecord } from '@wiki-edits/wiki';
import { createTopic, kafka, KEPT_FOR_EVER, pipeline } from '../../support/kafka.js';
import { closeWindows, isCloser, Sums } from './sums.js';
import { editsOf } from './workloads.js';

/** Writes a workload of edits to a topic of its own, and returns the backlog as `drain` takes it. */
export async function writeBacklog(workload) {
  const { edits: topic } = pipeline();
  const { edits, partitions } = workload;
  const sums = new Sums();
  function* records() {
    for (const { edit, timeMs } of editsOf(workload)) {
      sums.add(edit, timeMs);
      yield editRecord(edit, timeMs);
    }
  }
  await createTopic(topic, partitions, KEPT_FOR_EVER);
  await kafka(async (client) => sendInChunks(await connectProducer(client, {}), topic, records()));
  await closeWindows(topic, partitions, sums);
  return { topic, partitions, records: edits, results: sums.size, newCheck: () => checkOf(sums) };
}

function checkOf(sums) {
  const results = [];
  return {
    add: ({ timeMs, key, value }) =>
      !isCloser(String(key)) && results.push({ timeMs, user: String(key), text: String(value) }),
    fault: () => sums.faultInWindows(results),
  };
}
