import { hasOpenWork, isProcessed } from '@wiki-edits/runtime';
import { after } from './network.js';
import { START_MS, TRAFFIC_MS, World } from './world.js';

/** One run of a job on ingestion time, on texts such as `alice -3 id7` and `junk`. It throws if the job stalls. */
export async function runOnEdits(setting, { job, encode }, seen) {
  const { random } = setting;
  /** Every record arrives the moment that it is stamped, so none may be counted late. */
  const isPunctual = random.chance(0.3);
  const idMemory = random.pick([1, 3, 8, 100]);
  const sources = { in: 1 + random.below(3) };
  const world = new World(setting, {
    job,
    sources,
    idMemory,
    // Together with a producer's 300 ms this stays under a window, so such a timestamp is used.
    skewMs: isPunctual ? 0 : 650,
    seen,
  });
  const { log, plan } = world;
  const [partitions] = world.partitions;
  /** By partition: the text of each record of the input. */
  const written = partitions.map(() => []);
  const append = (partition, text, timestamp) => {
    written[partition].push(text);
    log.append('in', { partition, value: encode(text), timestamp });
  };

  let lastMs = world.start(2);
  for (let id = 10 + random.below(20); id > 0; id--) {
    const [partition, madeMs] = [random.pick(partitions), random.below(TRAFFIC_MS)];
    const edit = `${random.pick(['a', 'b', 'c'])} ${random.below(19) - 9}`;
    const text = random.pick(['junk', edit, ...Array(6).fill(`${edit} id${id}`)]);
    for (let copies = random.pick([1, 2, 2, 3]); copies > 0; copies--) {
      const sentMs = madeMs + random.below(random.pick([5, 1_500]));
      const offByMs = isPunctual ? 0 : random.pick([0, 0, 0, 0, 0, -100, -2_500, 300, 62_000]);
      void after(sentMs).then(() => append(partition, text, Date.now() + offByMs));
      lastMs = Math.max(lastMs, START_MS + sentMs);
    }
  }
  if (random.chance(0.15)) void after(random.below(TRAFFIC_MS)).then(() => forgetOffsets(world));

  await world.runUntil(() => Date.now() > lastMs);
  // A last record for each partition moves its offset, even if the offsets were forgotten.
  for (const partition of partitions) append(partition, 'last 1', Date.now());
  await world.runUntil(
    async () => (await isProcessed(log, plan)) && !(await hasOpenWork(log, plan)),
  );
  await world.finish();
  return { log, plan, idMemory, isPunctual, partitions, written };
}

function forgetOffsets({ plan, members, log }) {
  // Kafka does this only to a group that is stopped. Windows on a shuffle rely on that.
  if (plan.stages.length > 1) for (const member of members) member.crash();
  for (const { topic } of plan.stages) log.forgetOffsets('g', topic);
}
