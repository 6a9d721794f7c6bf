import { hasOpenWork, isProcessed, runProgressOf } from '@wiki-edits/runtime';
import { seeded } from '../../support/random.js';
import { after } from '../network.js';
import { simulate, START_MS, TRAFFIC_MS, World } from '../world.js';
import { buildJob, stageOrderOf } from './build-job.js';
import { fillTables } from './fixed-table.js';
import { randomInput } from './random-input.js';
import { createMixedJob, randomJob } from './random-job.js';

/** A seed's job and input. `chosen` may set `isLive`, `members` and `hasIngestionTime`. */
export function caseOf(seed, chosen = {}) {
  const random = seeded(seed);
  const description = chosen.hasIngestionTime ? createMixedJob(random) : randomJob(random);
  const { isLive, members } = {
    isLive: random.chance(0.5),
    members: random.pick([1, 2, 5]),
    ...chosen,
  };
  const startMs = isLive ? START_MS : START_MS - 2 * TRAFFIC_MS;
  const input = randomInput(random, description, { startMs, isLive });
  const idMemory = random.pick([1, 3, 8, 100]);
  const idle = Object.fromEntries(
    description.sources.map(({ topic }) => [topic, random.pick([0, 1_500, 3_000])]),
  );
  const stageOrder = stageOrderOf(description);
  return { seed, description, stageOrder, input, isLive, idMemory, idle, members };
}

/**
 * Runs a case with faults, and returns its log. A live input ends when it falls idle, and a backlog as a
 * bounded run. It throws if the job stalls. `beside` gets the world before it starts, and may return a
 * function to call at its end.
 */
export function runCase(run, beside = () => undefined) {
  const { seed, description, input, isLive, idMemory, idle, members, waits, onException } = run;
  return simulate(seed * 8 + members, async (setting) => {
    const job = buildJob(description, { idle, waiting: waits && seeded(seed) });
    const bounds = { untilEnd: !isLive };
    const world = new World(setting, {
      job,
      sources: input.partitions,
      idMemory,
      bounds,
      onException,
    });
    const { log, plan } = world;
    const finishBeside = beside(world);
    for (const { topic, partition, arrivesAfterMs, timeMs, value } of input.records) {
      const append = () => log.append(topic, { partition, value, timestamp: timeMs });
      if (isLive) void after(arrivesAfterMs).then(append);
      else append();
    }
    fillTables(plan);
    world.start(members);

    const isOver = async () =>
      isLive
        ? (await isProcessed(log, plan)) && !(await hasOpenWork(log, plan))
        : (await runProgressOf(log, plan)).isFinished;
    let askAtMs = START_MS + (isLive ? TRAFFIC_MS + 1 : 0);
    await world.runUntil(() => {
      if (Date.now() < askAtMs) return false;
      askAtMs = Date.now() + 200;
      return isOver();
    });
    const published = () => plan.sinkTopics.flatMap((topic) => log.contents(topic).flat()).length;
    const atTheEnd = published();
    await world.finish();
    if (published() > atTheEnd) throw new Error('results came after the job had seemed to be done');
    await finishBeside?.();
    return log;
  });
}
