// The rule that needs no watermark: with no `idle`, input that is in order within its grace is never
// late, and gives the results of a batch computation.
import { isDeepStrictEqual } from 'node:util';
import { decodeCheckpoint, isProcessed } from '@wiki-edits/runtime';
import { seeded } from '../../support/random.js';
import { after } from '../network.js';
import { simulate, START_MS, World } from '../world.js';
import { buildJob, stageOrderOf } from './build-job.js';
import { fillTables } from './fixed-table.js';
import { byKey, logsOf, readLateEntries, readResults } from './judge.js';
import { expectedOf } from './oracle/expected.js';
import { createPausedInput } from './paused-input.js';
import { createMixedJob, randomJob } from './random-job.js';

const ID_MEMORY = 8;

export function createPausedCase(seed) {
  const random = seeded(seed);
  const description = seed % 4 === 1 ? createMixedJob(random) : randomJob(random);
  const input = createPausedInput(random, description, START_MS);
  return { seed, description, input, members: random.pick([1, 2, 3]) };
}

/** Runs the case live and with injected faults. Returns how it breaks the rule. */
export async function findBatchViolations(run) {
  const { description, input } = run;
  const log = await runPausedCase(run);
  const options = { stageOrder: stageOrderOf(description), idMemory: ID_MEMORY, isLive: true };
  const { sinks } = expectedOf(description, logsOf(run), { ...options, hasWatermark: false });
  const violations = readLateEntries(log).map((entry) => `${entry} is late`);
  for (const [topic, { results, isOrdered }] of Object.entries(sinks)) {
    const [actual, expected] = [readResults(log, topic), results].map((all) =>
      byKey(
        all.filter(({ timeMs }) => timeMs < input.completeUntilMs),
        isOrdered,
      ),
    );
    if (isDeepStrictEqual(actual, expected)) continue;
    violations.push(`${topic} has ${JSON.stringify(actual)}, not ${JSON.stringify(expected)}`);
  }
  return violations;
}

function runPausedCase({ seed, description, input, members }) {
  return simulate(seed, async (setting) => {
    const job = buildJob(description, {});
    const world = new World(setting, { job, sources: input.partitions, idMemory: ID_MEMORY });
    const { log, plan } = world;
    const { growth, initialCounts } = input;
    if (growth) world.addPartitionsLater({ ...growth, initialCount: initialCounts[growth.topic] });
    for (const { topic, partition, arrivesAfterMs, timeMs, value } of input.records) {
      const append = () => log.append(topic, { partition, value, timestamp: timeMs });
      void after(arrivesAfterMs).then(append);
    }
    fillTables(plan);
    world.start(members);

    const isComplete = async () => {
      // On ingestion time the last records move no time if they are dead-lettered.
      const isDue = (offset) => decodeCheckpoint(offset).resultDueMs < input.completeUntilMs;
      const isRead = await isProcessed(log, plan);
      const stored = await log.groupOffsets('g');
      if (isRead && ![...stored.values()].some((offsets) => [...offsets.values()].some(isDue)))
        return true;
      return plan.stages.every(({ topic, source }) =>
        log.contents(topic).every((records, partition) => {
          const offset = stored.get(topic)?.get(partition);
          if (!offset) return false;
          if (source) return offset.offset >= records.length;
          return decodeCheckpoint(offset).closedUntilMs >= input.completeUntilMs;
        }),
      );
    };
    let pollAtMs = START_MS + input.records.at(-1).arrivesAfterMs + 1;
    await world.runUntil(() => {
      if (Date.now() < pollAtMs) return false;
      pollAtMs = Date.now() + 200;
      return isComplete();
    });
    await world.finish();
    return log;
  });
}
