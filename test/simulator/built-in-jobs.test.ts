import { outputTopicsOf, planOf } from '@wiki-edits/stream';
import { expect, it } from 'vitest';
import { runOnEdits } from './edit-traffic.js';
import { MISHAPS } from './network.js';
import { PLANS } from './plans.js';
import { aloneAs, IS_ONE_SEED, IS_SHORT_RUN, SEEDS } from './seeds.js';
import { simulate } from './world.js';

const run = (plan, seed, seen) => simulate(seed, (setting) => runOnEdits(setting, plan, seen));

it.for(Object.entries(PLANS))(
  `${SEEDS.length} seeded runs of %s with faults agree with a plain recomputation`,
  { timeout: 60_000 + SEEDS.length * 200 },
  async ([, plan]) => {
    const seen = new Set();
    for (const seed of SEEDS) {
      const faults = await run(plan, seed, seen).then(plan.faultsIn, (error) => [String(error)]);
      expect(faults, aloneAs(seed)).toEqual([]);
    }

    const planned = planOf(plan.job, { group: 'g', dlqTopic: 'letters' });
    const steps = [
      ...planned.stages.flatMap((stage) => outputTopicsOf(planned, stage)).map((t) => `send ${t}`),
      ...['sendOffset', 'commit', 'fence', 'storedOffsets', 'fetch', 'handler'],
    ];
    const all = steps.flatMap((step) => MISHAPS.map((mishap) => `${step}: ${mishap}`));
    // The short run is too short to meet them all.
    if (!IS_ONE_SEED && !IS_SHORT_RUN)
      expect(all.filter((mishap) => !seen.has(mishap))).toEqual([]);
  },
);

it.for(IS_SHORT_RUN ? Object.entries(PLANS) : [])(
  'runs a seed of %s the same way every time',
  async ([, plan]) => {
    const topicsOf = async (seed) => {
      const { log } = await run(plan, seed);
      return ['in', 'results', 'letters'].map((topic) => log.contents(topic));
    };
    const first = await topicsOf(7);
    expect(await topicsOf(8)).not.toEqual(first);
    expect(await topicsOf(7)).toEqual(first);
  },
);
