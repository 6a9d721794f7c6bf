import process from 'node:process';
import { expect, it } from 'vitest';
import { describeWithJava } from '../support/kafka.js';
import { seeded } from '../support/random.js';
import { FAULTS, join } from './faults.js';
import { JOB_FAULTS, STEP_FAULTS } from './job-faults.js';
import { judge } from './judge.js';
import { REPLICA_FAULTS } from './replica-faults.js';
import { SHUFFLES } from './sessions-job.js';
import { startSystem } from './system.js';

const SEED = Number(process.env.CHAOS_SEED ?? 1);
/** Whole rounds are run, so every kind of fault comes at least once. */
const LEAST_FAULTS = Number(process.env.CHAOS_FAULTS ?? 1);
/** A round has only the faults whose names match this. */
const ONLY = new RegExp(process.env.CHAOS_ONLY ?? '');

const chosen = (faults) => Object.entries(faults).filter(([name]) => ONLY.test(name));
const say = (line) => process.stdout.write(`${line}\n`);

describeWithJava('real processes on three brokers', () => {
  it(
    `count every edit and word once through faults (seed ${SEED})`,
    // One round can take over 20 minutes on two slow cores. A stall ends sooner, at a wait's own limit.
    { timeout: 2_100_000 + LEAST_FAULTS * 30_000 },
    async ({ task }) => {
      const [ofMainJob, ofOtherJobs] = [{ ...FAULTS, ...REPLICA_FAULTS }, JOB_FAULTS].map(chosen);
      expect([...ofMainJob, ...ofOtherJobs], `faults that match ${ONLY}`).not.toEqual([]);
      const random = seeded(SEED);
      const system = await startSystem(SEED);
      const { cluster, edits, results, dlq, aggregators, hits } = system;
      const copies = (await cluster.partitions([edits, results, dlq])).map(
        (p) => p.replicas.length,
      );
      expect(copies).toEqual(Array(18).fill(3));
      await system.untilFlowing();

      const inflict = async (name, fault) => {
        const [startedMs, number] = [Date.now(), hits.length + 1];
        await fault(system, random.pick(aggregators), random);
        await system.untilFlowing();
        expect(hits).toHaveLength(number);
        say(`${number}. ${name}: flowing again after ${Date.now() - startedMs} ms`);
      };
      let jobFaults = 0;
      while (hits.length + jobFaults < LEAST_FAULTS) {
        for (const [name, fault] of random.shuffled(ofMainJob)) {
          await inflict(name, fault);
          if (aggregators.length < 2) await inflict('a member joins', join);
        }
        for (const [name, fault] of random.shuffled(ofOtherJobs)) {
          const startedMs = Date.now();
          for (const job of [system.total, system.words]) await fault(system, job);
          const shuffles = name in STEP_FAULTS ? Object.values(SHUFFLES) : [undefined];
          for (const shuffle of shuffles) {
            await fault(system, system.sessions, shuffle);
            await system.untilFlowing();
          }
          jobFaults += 2 + shuffles.length;
          say(`In the other jobs, ${name}: flowing again after ${Date.now() - startedMs} ms`);
        }
      }

      const { excused, ...totals } = await judge(system);
      if (task.result?.state === 'fail') return;
      say(
        `${hits.length + jobFaults} faults, none lost, repeated or wrong: ${JSON.stringify(totals)}`,
      );
      say(
        `${excused.edits} of ${totals.edits} edits reached Kafka too late to be sure of their windows, ` +
          `and bytes-per-user counted ${excused.countedLate} of those in a later one.`,
      );
    },
  );
});
