import { after } from './network.js';
import { partitionAsKafka } from './verifying.js';
import { simulate, START_MS, World } from './world.js';

/** Runs a job on one member with no injected faults, and gives `scenario` the means to drive it. */
export function runScenario({ job, sources, capacity = 1_000, seed = 1 }, scenario) {
  return simulate(seed, async (setting) => {
    const world = new World(setting, { job, sources, idMemory: 100, bounds: {} });
    const { log } = Object.assign(world, { risk: 0, capacity, sliceStepCounts: [Infinity] });
    partitionAsKafka(log);
    const start = () => world.start(1);
    const runUntil = (afterMs) => world.runUntil(() => Date.now() >= START_MS + afterMs);
    /** The record is made at `createdMs`, and reaches the log then or at `arrivesMs`. */
    const send = (topic, partition, value, createdMs, arrivesMs = 0) => {
      const record = { partition, value: JSON.stringify(value), timestamp: START_MS + createdMs };
      const delayMs = START_MS + Math.max(createdMs, arrivesMs) - Date.now();
      void after(Math.max(0, delayMs)).then(() => log.append(topic, record));
    };
    const readValues = (topic) =>
      log
        .contents(topic)
        .flat()
        .map(({ value }) => String(value));
    return scenario({ world, log, start, runUntil, send, readValues });
  });
}
