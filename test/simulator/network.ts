export const after = (delayMs) => new Promise((resolve) => setTimeout(resolve, delayMs));
const never = () => new Promise(() => undefined);

export const MISHAPS = [
  'crash before',
  'crash after',
  'request lost',
  'reply lost',
  'request late',
  'pause before',
  'pause after',
  'hang',
];

/**
 * The log as one member reaches it: every call takes time, and may meet a mishap. `world.mishapAt`
 * chooses which.
 */
export function overNetwork(log, member, world) {
  const call = async (step, request) => {
    const mishap = world.mishapAt(step);
    if (mishap === 'crash before') member.crash();
    if (mishap === 'pause before') member.pause();
    await member.running();
    if (mishap === 'hang') await never();
    if (mishap === 'request late')
      void after(world.random.below(3_000)).then(request).catch(String);
    if (mishap === 'request lost' || mishap === 'request late') throw new Error(mishap);

    await after(world.random.below(10));
    const [outcome] = await Promise.allSettled([request()]);
    if (mishap === 'crash after') member.crash();
    if (mishap === 'pause after') member.pause();
    await after(world.random.below(10));
    await member.running();
    if (mishap === 'reply lost') throw new Error(mishap);
    if (outcome.status === 'rejected') throw outcome.reason;
    return outcome.value;
  };

  const getBounds = async (topic) =>
    (await log.bounds(topic)).slice(0, world.partitionLimits.get(topic));
  const transactionOver = (transaction) => ({
    sendOffset: (offset) => call('sendOffset', () => transaction.sendOffset(offset)),
    enlist: (places) => call('enlist', () => transaction.enlist(places)),
    send: (topic, send) => call(`send ${topic}`, () => transaction.send(topic, send)),
    commit: () => call('commit', () => transaction.commit()),
  });
  const leaderOver = ({ fetch, ...leader }) => ({
    ...leader,
    fetch: (positions, maxWaitMs) => {
      const asked = positions.map(({ partition, offset }) => ({ partition, offset }));
      return call('fetch', () => fetch(asked, maxWaitMs));
    },
  });
  return {
    batchLimit: (topic) => log.batchLimit(topic),
    partitionCount: async (topic) => world.partitionLimits.get(topic) ?? log.partitionCount(topic),
    groupOffsets: (group) => call('groupOffsets', () => log.groupOffsets(group)),
    bounds: (topic) => call('bounds', () => getBounds(topic)),
    offsetAt: (...args) => call('offsetAt', () => log.offsetAt(...args)),
    storedOffsets: (group, topic) => call('storedOffsets', () => log.storedOffsets(group, topic)),
    pendingOffsets: (...args) => call('pendingOffsets', () => log.pendingOffsets(...args)),
    leaders: async (topic, partitions) => (await log.leaders(topic, partitions)).map(leaderOver),
    fence: async (id) => {
      const writer = await call('fence', () => log.fence(id));
      return { begin: async () => transactionOver(await writer.begin()) };
    },
  };
}
