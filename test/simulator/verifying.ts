import { partitionOf, recompute } from '@wiki-edits/runtime';

/** `verify` sends each key to the partition that Kafka would. */
export function partitionAsKafka(log) {
  log.partitionOf = (key, count) => (key ? partitionOf(key, count) : 0);
}

/** What `verify` finds, with the lines that it would print. The world must run meanwhile. */
export async function check({ log, plan, idMemory }, options = {}) {
  const lines = [];
  const report = (line) => lines.push(line);
  return { ...(await recompute(log, { plan, idMemory, report, ...options })), lines };
}

/** The same, and it runs the world until that is done. */
export async function checked(world, log = world.log, options = {}) {
  let isDone = false;
  const checking = check({ ...world, log }, options).finally(() => (isDone = true));
  return (await Promise.all([checking, world.runUntil(() => isDone)]))[0];
}

/** The same log, but with `change` made to the records that are read from a topic. */
export function altered(log, topic, change) {
  const leaders = async (name, partitions) =>
    (await log.leaders(name, partitions)).map((leader) => ({
      fetch: async (positions) =>
        (await leader.fetch(positions, 0)).map(({ slices, ...answer }) => ({
          ...answer,
          slices: slices.map(({ records, nextOffset }) => {
            return { nextOffset, records: name === topic ? records.flatMap(change) : records };
          }),
        })),
    }));
  return new Proxy(log, { get: (_, name) => (name === 'leaders' ? leaders : log[name].bind(log)) });
}
