import { expect, it } from 'vitest';
import { seeded } from '../support/random.js';
import { caseOf, runCase } from './generated/run.js';
import { after } from './network.js';
import { aloneAs, IS_ONE_SEED, IS_SHORT_RUN, SEEDS } from './seeds.js';
import { altered, check, checked, partitionAsKafka } from './verifying.js';
import { TRAFFIC_MS } from './world.js';

const LONG = { timeout: 120_000 + SEEDS.length * 1_000 };
/** One has a far-future record whose dead letter expires. In the other a rejected record moves the watermark. */
const REGRESSION_SEEDS = IS_SHORT_RUN && !IS_ONE_SEED ? [132, 372] : [];
const CASES = [...SEEDS.filter((seed) => IS_ONE_SEED || seed % 3 === 0), ...REGRESSION_SEEDS]
  .map((seed) => caseOf(seed))
  .filter(({ description }) => !description.steps.some(({ op }) => op === 'lookup'));

const FORGERIES = {
  missing: () => [],
  repeated: (record) => [record, record],
  wrong: (record) => [{ ...record, value: Buffer.from('forged') }],
};

it('verify passes generated jobs with faults, and finds a forged result', LONG, async () => {
  const seen = { whileRunning: 0, forged: 0, unchecked: 0 };
  for (const run of CASES) {
    const random = seeded(run.seed);
    const hint = aloneAs(run.seed);
    await runCase(run, (world) => {
      const { log, plan } = world;
      partitionAsKafka(log);
      const meanwhile = [];
      for (let left = 6; left > 0; left--) {
        void after(random.below(left * TRAFFIC_MS) / 2)
          .then(() => check(world))
          .catch(({ message }) => ({
            lines: /^nothing to|stays open/.test(message) ? [] : [message],
          }))
          .then((found) => meanwhile.push(found));
      }

      return async () => {
        await world.runUntil(() => meanwhile.length === 6);
        for (const { lines, results, pendingOffsets } of meanwhile) {
          expect(lines, hint).toEqual([]);
          seen.whileRunning += Number(results > 0 && pendingOffsets > 0);
        }

        const all = plan.sinkTopics.flatMap((topic) =>
          log.contents(topic).flatMap((records) => records.map((record) => ({ topic, record }))),
        );
        const whole = await checked(world);
        expect(whole, hint).toMatchObject({ lines: [], results: all.length, unchecked: 0 });
        expect(whole, hint).toMatchObject({ rounded: 0, goodByNow: 0, strangers: 0, newer: 0 });

        for (const [kind, forge] of all.length > 0 ? Object.entries(FORGERIES) : []) {
          const { topic, record } = random.pick(all);
          const forged = altered(log, topic, (each) => (each === record ? forge(each) : [each]));
          const { lines } = await checked(world, forged);
          expect(lines, hint).toEqual([expect.stringMatching(`^${kind}: ${topic}`)]);
          seen.forged += 1;
        }

        // Retention takes more and more, from topics of any kind.
        const topics = [
          ...Object.keys(run.input.partitions),
          ...plan.sinkTopics,
          'letters',
          'late',
        ];
        for (const topic of random.shuffled(topics)) {
          for (const { partition, endOffset } of await log.bounds(topic))
            log.deleteBefore(topic, partition, random.below(endOffset + 1));
          const { lines, unchecked } = await checked(world);
          expect(lines, `without the start of ${topic}; ${hint}`).toEqual([]);
          seen.unchecked += unchecked;
        }
      };
    });
  }
  if (!IS_ONE_SEED) expect(Object.entries(seen).filter(([, count]) => count === 0)).toEqual([]);
});
