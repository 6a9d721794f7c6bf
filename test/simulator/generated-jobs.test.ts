import { setImmediate } from 'node:timers/promises';
import { expect, it, onTestFinished } from 'vitest';
import { runJobAsyncDeadLettering, runJobDeadLettering } from '../support/dead-lettering.js';
import { seeded } from '../support/random.js';
import { buildJob } from './generated/build-job.js';
import { DELIBERATE_FAULTS } from './generated/deliberate-faults.js';
import { TABLE_RECORDS } from './generated/fixed-table.js';
import { byKey, faultsIn, logsOf } from './generated/judge.js';
import { expectedOf } from './generated/oracle/expected.js';
import { caseOf, runCase } from './generated/run.js';
import { aloneAs, IS_ONE_SEED, IS_SHORT_RUN, SEEDS } from './seeds.js';
import { simulate } from './world.js';

const LONG = { timeout: 120_000 + SEEDS.length * 1_000 };

const faultsOf = (run) =>
  runCase(run).then(
    (log) => faultsIn(run, log),
    (error) => [String(error)],
  );

it(
  `${SEEDS.length} generated jobs on event time, with faults, agree with the oracle`,
  LONG,
  async () => {
    for (const seed of SEEDS) expect(await faultsOf(caseOf(seed)), aloneAs(seed)).toEqual([]);
  },
);

it('so do jobs on ingestion time, and jobs with a source of each policy', LONG, async () => {
  for (const seed of SEEDS.filter((seed) => IS_ONE_SEED || !IS_SHORT_RUN || seed % 2 === 0)) {
    expect(await faultsOf(caseOf(seed, { hasIngestionTime: true })), aloneAs(seed)).toEqual([]);
  }
});

it('one log gives the same results on 1, 2 and 5 members', LONG, async () => {
  for (const seed of SEEDS.filter((each) => IS_ONE_SEED || each % 10 === 0)) {
    for (const members of [1, 2, 5]) {
      expect(await faultsOf(caseOf(seed, { isLive: false, members })), aloneAs(seed)).toEqual([]);
    }
  }
});

it('they agree with it too when calls of mapAsync lie between their steps', LONG, async () => {
  for (const seed of SEEDS.filter((each) => IS_ONE_SEED || each % 3 === 0)) {
    const run = caseOf(seed, { hasIngestionTime: seed % 4 === 1 });
    expect(await faultsOf({ ...run, waits: true }), aloneAs(seed)).toEqual([]);
  }
});

const LOCAL_RUNS = {
  runJob: (run, records) => runJobDeadLettering(buildJob(run.description, {}), records),
  runJobAsync: ({ seed, description }, records) =>
    simulate(seed, async ({ clock }) => {
      const job = buildJob(description, { waiting: seeded(seed) });
      let isDone = false;
      const running = runJobAsyncDeadLettering(job, records).finally(() => (isDone = true));
      while (!isDone) await setImmediate().then(clock.advance);
      return running;
    }),
};

it.for(Object.keys(LOCAL_RUNS))('%s agrees with the oracle', LONG, async (name) => {
  for (const seed of SEEDS) {
    const run = caseOf(seed, { hasIngestionTime: seed % 4 === 1 });
    const { description, stageOrder, input } = run;
    const rows = description.steps.some(({ op }) => op === 'lookup') ? TABLE_RECORDS : [];
    const { topics, late, deadLetters } = await LOCAL_RUNS[name](run, [...rows, ...input.records]);
    const expected = expectedOf(description, logsOf(run), { stageOrder, idMemory: 10_000 });
    for (const [topic, { results, isOrdered }] of Object.entries(expected.sinks)) {
      expect(byKey(topics[topic], isOrdered), aloneAs(seed)).toEqual(byKey(results, isOrdered));
    }
    // On ingestion time a late record still counts, and the oracle does not list it.
    const isOnEventTime = ({ topic }) =>
      !description.sources.find((source) => source.topic === topic).isIngestionTime;
    const places = late
      .filter(isOnEventTime)
      .map(({ topic, partition, offset }) => `${topic} ${partition} ${offset}`);
    const expectedLate = new Set(expected.late.map((entry) => entry.replace(/ \d+$/, '')));
    expect(places.sort(), aloneAs(seed)).toEqual([...expectedLate].sort());
    const others = deadLetters.filter(({ reason }) => reason !== 'late');
    expect(others, aloneAs(seed)).toHaveLength(expected.badRecords.length + expected.failures);
  }
});

it.for(!IS_SHORT_RUN && !IS_ONE_SEED ? Object.entries(DELIBERATE_FAULTS) : [])(
  'the oracle notices when %s',
  LONG,
  async ([, { plant, suits = () => true }]) => {
    const planted = plant();
    onTestFinished(() => planted.mockRestore());
    let faults = [];
    for (let seed = 1; seed <= 5_000 && faults.length === 0; seed++) {
      const run = caseOf(seed);
      if (suits(run)) faults = await faultsOf(run);
    }
    expect(faults).not.toEqual([]);
  },
);
