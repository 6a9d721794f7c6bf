import { expect, it, onTestFinished } from 'vitest';
import { InvalidRecordError } from 'wiki-edits';
import { seeded } from '../support/random.js';
import { faultsIn } from './generated/judge.js';
import { PROCESSORS } from './generated/processors.js';
import { caseOf, runCase } from './generated/run.js';
import { FUNCTIONS } from './generated/user-functions.js';
import { aloneAs, IS_ONE_SEED, SEEDS } from './seeds.js';
import { START_MS, TRAFFIC_MS } from './world.js';

/** The simulated time at which the corrected job is deployed. */
const CORRECTED_AT_MS = START_MS + TRAFFIC_MS + 2_000;

const bug = { random: seeded(0), throwCount: 0 };

/** The function's own errors become invalid records. Until the correction, it may also throw a `TypeError`. */
function addBug(userFunction) {
  return (...args) => {
    let result;
    try {
      result = userFunction(...args);
    } catch (error) {
      throw new InvalidRecordError(error.message);
    }
    if (Date.now() >= CORRECTED_AT_MS || !bug.random.chance(0.03)) return result;
    bug.throwCount += 1;
    throw new TypeError('a bug');
  };
}

function addBugsForTest() {
  for (const functions of [...Object.values(FUNCTIONS), ...Object.values(PROCESSORS)]) {
    const originals = { ...functions };
    for (const name of Object.keys(functions)) functions[name] = addBug(functions[name]);
    onTestFinished(() => void Object.assign(functions, originals));
  }
}

it(
  'generated jobs that throw until they are corrected agree with the oracle',
  { timeout: 120_000 + SEEDS.length * 1_000 },
  async () => {
    addBugsForTest();
    for (const seed of SEEDS.filter((seed) => IS_ONE_SEED || seed % 3 === 0)) {
      bug.random = seeded(seed);
      const run = { ...caseOf(seed, { hasIngestionTime: seed % 4 === 1 }), onException: 'stop' };
      expect(faultsIn(run, await runCase(run)), aloneAs(seed)).toEqual([]);
    }
    if (!IS_ONE_SEED) expect(bug.throwCount).toBeGreaterThan(0);
  },
);
