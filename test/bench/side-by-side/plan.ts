import process from 'node:process';

/** `share` scales the backlogs. Nexmark has one round, because its runs are long. Live traffic is measured for `seconds` after `warmUpSeconds`. */
const PLANS = {
  full: { share: 1, rounds: 3, warmUpSeconds: 20, seconds: 300, bridgeLines: 1_000_000 },
  quick: { share: 0.1, rounds: 1, warmUpSeconds: 3, seconds: 5, bridgeLines: 100_000 },
  // Every step once, to show that it runs. Its figures mean nothing.
  smoke: { share: 0.002, rounds: 1, warmUpSeconds: 0, seconds: 5, bridgeLines: 2_000 },
};

export const MODE = process.env.BENCH_MODE ?? 'full';
if (!Object.hasOwn(PLANS, MODE)) {
  throw new Error(`BENCH_MODE takes full, quick or smoke, not ${JSON.stringify(MODE)}`);
}

export const PLAN = PLANS[MODE];

/** The live loads. They differ in the rate alone, so one shows that both run. */
export const RATES = { '3 edits/s': 3, ...(MODE !== 'smoke' && { '1,000 edits/s': 1_000 }) };
