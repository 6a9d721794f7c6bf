import { expect, it, onTestFinished } from 'vitest';
import { createPausedCase, findBatchViolations } from './generated/batch-rule.js';
import { WATERMARK_FAULTS } from './generated/deliberate-faults.js';
import { aloneAs, IS_ONE_SEED, IS_SHORT_RUN, SEEDS } from './seeds.js';

const LONG = { timeout: 120_000 + SEEDS.length * 3_000 };
/** A pause takes long to simulate, so the short run has fewer. */
const RULE_SEEDS = SEEDS.filter((seed) => IS_ONE_SEED || !IS_SHORT_RUN || seed % 3 === 0);

const findViolations = (run) => findBatchViolations(run).catch((error) => [String(error)]);

it(
  `${RULE_SEEDS.length} generated jobs with pauses, fast clocks and added partitions equal a batch computation`,
  LONG,
  async () => {
    for (const seed of RULE_SEEDS) {
      expect(await findViolations(createPausedCase(seed)), aloneAs(seed)).toEqual([]);
    }
  },
);

it.for(!IS_SHORT_RUN && !IS_ONE_SEED ? Object.entries(WATERMARK_FAULTS) : [])(
  'the rule is broken when %s',
  LONG,
  async ([, { plant, suits = () => true }]) => {
    const planted = plant();
    onTestFinished(() => planted.mockRestore());
    let violations = [];
    for (let seed = 1; seed <= 200 && violations.length === 0; seed++) {
      const run = createPausedCase(seed);
      if (suits(run)) violations = await findBatchViolations(run);
    }
    expect(violations).not.toEqual([]);
  },
);
