import { checkFit, isProcessed } from '@wiki-edits/runtime';
import { describe, expect, it } from 'vitest';
import { json, source } from 'wiki-edits';
import {
  PURGE_INTERVAL_MS,
  purgeShuffle,
  ShufflePurger,
} from '../../libs/runtime/src/ownership/shuffle-purger.js';
import { faultsIn } from './generated/judge.js';
import { caseOf, runCase } from './generated/run.js';
import { after } from './network.js';
import { runScenario } from './scenario.js';
import { aloneAs, IS_ONE_SEED, SEEDS } from './seeds.js';
import { simulate, START_MS, TRAFFIC_MS, World } from './world.js';

const CHECKPOINT_TOPIC = 'g-checkpoints';
const SHUFFLE_TOPIC = 'g-shuffle';

const sumAmounts = (options) =>
  source('in', json(), options)
    .keyBy(() => 'all')
    .sum(Number)
    .map((_, sum) => String(sum))
    .sink('results');
const JOBS = {
  'ingestion time': sumAmounts(),
  'event time': sumAmounts({ grace: 0, idle: '100ms' }),
};

function expireOffsets({ log, plan }) {
  for (const { topic } of plan.stages) log.forgetOffsets('g', topic);
}

/** A group of one member that runs only on request, with no injected faults. */
class StoppableGroup {
  constructor(setting, job) {
    this.world = new World(setting, { job, sources: { in: 2 }, idMemory: 4 });
    this.world.risk = 0;
    // A crashed member stays stopped.
    this.world.replace = () => undefined;
    this.log = this.world.log;
    this.log.createTopic('results', 1);
  }

  /** Appends `amounts` to the source's partitions in turn, and runs until all are processed. */
  async run(...amounts) {
    const { world, log } = this;
    await checkFit(log, world.plan);
    for (const [index, amount] of amounts.entries()) {
      log.append('in', { partition: index % 2, value: String(amount) });
    }
    world.start(1);
    const minEndMs = Date.now() + 3 * TRAFFIC_MS;
    try {
      await world.runUntil(() => Date.now() > minEndMs && isProcessed(log, world.plan));
    } finally {
      for (const member of world.members) member.crash();
      world.refusals.length = 0;
    }
  }

  /** What `kafka-consumer-groups --reset-offsets` stores: an offset with no metadata. */
  async resetOffset(topic, partition, offset) {
    const transaction = await (await this.log.fence('operator')).begin();
    await transaction.sendOffset({ group: 'g', topic, partition, offset, metadata: '' });
    await transaction.commit();
  }

  getSums() {
    return this.log.contents('results')[0].map(({ value }) => Number(value));
  }

  /** The bounds of the shuffle's one partition that has items. */
  async getShuffleBounds() {
    const hasItems = (records) => records.some(({ key }) => key !== null);
    return (await this.log.bounds(SHUFFLE_TOPIC))[
      this.log.contents(SHUFFLE_TOPIC).findIndex(hasItems)
    ];
  }
}

const withGroup = (job, test) => simulate(1, (setting) => test(new StoppableGroup(setting, job)));

it(
  'generated jobs agree with the oracle when their offsets expire and their shuffles are purged',
  { timeout: 120_000 + SEEDS.length * 1_000 },
  async () => {
    let purgedRunCount = 0;
    for (const seed of SEEDS.filter((candidate) => IS_ONE_SEED || candidate % 5 === 1)) {
      const run = caseOf(seed, { isLive: false });
      const expireDuringRun = (world) => {
        const { log, plan, random } = world;
        for (const { topic } of plan.stages) log.retentionsMs.set(topic, 0);
        for (let delayMs = 0; delayMs < 2 * TRAFFIC_MS; delayMs += 250) {
          for (const { topic, index } of plan.stages.filter((stage) => !stage.source)) {
            void after(delayMs).then(() => purgeShuffle(log, plan, topic, world.partitions[index]));
          }
        }
        for (const delayMs of [random.below(1_000), random.below(TRAFFIC_MS)]) {
          void after(delayMs).then(() => {
            // Kafka expires the offsets of a group only while it has no members.
            for (const member of world.members) member.crash();
            expireOffsets(world);
          });
        }
        return async () => {
          const bounds = await Promise.all(plan.stages.map(({ topic }) => log.bounds(topic)));
          if (bounds.flat().some(({ startOffset }) => startOffset > 0)) purgedRunCount += 1;
        };
      };
      const errors = await runCase(run, expireDuringRun).then(
        (log) => faultsIn(run, log),
        (error) => [String(error)],
      );
      expect(errors, aloneAs(seed)).toEqual([]);
    }
    if (!IS_ONE_SEED) expect(purgedRunCount).toBeGreaterThan(0);
  },
);

describe.each(Object.entries(JOBS))('a running sum on %s', (_, job) => {
  it('resumes exactly after its offsets, its input, its shuffle and its results have expired', () =>
    withGroup(job, async (group) => {
      const { log, world } = group;
      await group.run(1, 1);
      const offsetsBefore = await log.groupOffsets('g');
      for (const [topic, offsets] of offsetsBefore) {
        for (const [partition, { offset }] of offsets) log.deleteBefore(topic, partition, offset);
      }
      log.deleteBefore('results', 0, (await log.bounds('results'))[0].endOffset);
      expireOffsets(world);
      await group.run();
      expect((await log.storedOffsets('g', 'in')).get(0)).toMatchObject({ offset: 1 });
      await group.run(10);
      expect(group.getSums()).toEqual([1, 2, 12]);
    }));

  it('gets durable checkpoints at its first start after an upgrade, with no new input', () =>
    withGroup(job, async (group) => {
      await group.run(1, 1);
      group.log.createTopic(CHECKPOINT_TOPIC, 1);
      await group.run();
      const keys = group.log.contents(CHECKPOINT_TOPIC)[0].map(({ key }) => String(key));
      const taskKeys = group.world.plan.stages.flatMap(({ topic, index }) =>
        group.world.partitions[index].map((partition) => `${topic}:${partition}`),
      );
      expect(new Set(keys)).toEqual(new Set(taskKeys));

      expireOffsets(group.world);
      await group.run(10);
      expect(group.getSums()).toEqual([1, 2, 12]);
    }));

  it('does not start if a source partition has neither an offset nor a durable checkpoint', () =>
    withGroup(job, async (group) => {
      await group.run(1, 1);
      const { partition, endOffset } = await group.getShuffleBounds();
      group.log.deleteBefore(SHUFFLE_TOPIC, partition, endOffset);
      group.log.append(CHECKPOINT_TOPIC, { key: 'in:1', value: null });
      expireOffsets(group.world);
      await expect(group.run()).rejects.toThrow(/has run before|has state but no offsets/);
    }));

  it('does not apply its durable checkpoints to a source that was created again', () =>
    withGroup(job, async (group) => {
      await group.run(1, 1);
      const { partition, endOffset } = await group.getShuffleBounds();
      group.log.deleteBefore(SHUFFLE_TOPIC, partition, endOffset);
      group.log.createTopic('in', 2);
      await expect(group.run(5, 5)).rejects.toThrow(/has run before|has state but no offsets/);
    }));

  it('stops at an unreadable checkpoint instead of resuming from an earlier one', () =>
    withGroup(job, async (group) => {
      await group.run(1, 1);
      group.log.append(CHECKPOINT_TOPIC, { key: 'in:0', value: '{"offset":' });
      expireOffsets(group.world);
      await expect(group.run()).rejects.toThrow(`${CHECKPOINT_TOPIC} is unreadable`);
    }));

  it('stops if its shuffle has lost one unread record', () =>
    withGroup(job, async (group) => {
      await group.run(1);
      const { partition, endOffset } = await group.getShuffleBounds();
      const transaction = await (await group.log.fence('sender')).begin();
      await transaction.send(SHUFFLE_TOPIC, { messages: [{ partition, value: 'lost' }] });
      await transaction.commit();
      group.log.deleteBefore(SHUFFLE_TOPIC, partition, endOffset + 1);
      await expect(group.run(10)).rejects.toThrow(
        new RegExp(`has lost offsets \\d+ to ${endOffset},`),
      );
      expect(group.getSums()).toEqual([1]);
    }));

  it('stops if its shuffle was created again', () =>
    withGroup(job, async (group) => {
      await group.run(1);
      group.log.createTopic(SHUFFLE_TOPIC, await group.log.partitionCount(SHUFFLE_TOPIC));
      await expect(group.run(10)).rejects.toThrow('its topic id has changed');
    }));
});

describe('an empty shuffle partition', () => {
  it('does not stop its job if it has lost only a last transaction marker', () =>
    withGroup(JOBS['ingestion time'], async (group) => {
      await group.run(1);
      const { partition, endOffset } = await group.getShuffleBounds();
      await group.resetOffset(SHUFFLE_TOPIC, partition, endOffset);
      const transaction = await (await group.log.fence('sender')).begin();
      await transaction.enlist({ topics: [{ topic: SHUFFLE_TOPIC, partitions: [partition] }] });
      await transaction.commit();
      group.log.deleteBefore(SHUFFLE_TOPIC, partition, endOffset + 1);
      await group.run();
      expect(
        (await group.log.storedOffsets('g', SHUFFLE_TOPIC)).get(partition).offset,
      ).toBeGreaterThan(endOffset);
      await group.run(10);
      expect(group.getSums()).toEqual([1, 11]);
    }));
});

describe("an operator's offset reset", () => {
  it('overrides the durable checkpoint, also after the offsets have expired', () =>
    withGroup(JOBS['ingestion time'], async (group) => {
      await group.run(1);
      group.log.append('in', { partition: 0, value: '100' });
      await group.resetOffset('in', 0, 2);
      await group.run();
      expireOffsets(group.world);
      await group.run(10);
      expect(group.getSums()).toEqual([1, 11]);

      await group.resetOffset('in', 0, 2);
      await group.run();
      expect(group.getSums()).toEqual([1, 11, 21]);
    }));
});

describe('the purge of a shuffle', () => {
  /** Runs three purges of a shuffle whose records are 4, 3, 2 and 1 hours old at the start. */
  const runPurger = ({ retentionMs, committedOffset, deleteRecords }) =>
    withGroup(JOBS['ingestion time'], async (group) => {
      const { log, world } = group;
      log.retentionsMs.set('in', retentionMs);
      for (const ageHours of [4, 3, 2, 1]) {
        const timestamp = START_MS - ageHours * 3_600_000;
        log.append(SHUFFLE_TOPIC, { partition: 0, value: '', timestamp });
      }
      if (committedOffset !== undefined) await group.resetOffset(SHUFFLE_TOPIC, 0, committedOffset);
      let requestCount = 0;
      const sendRequest = deleteRecords ?? log.deleteRecords.bind(log);
      log.deleteRecords = (...args) => {
        requestCount += 1;
        return sendRequest(...args);
      };
      const warnings = [];
      const access = { withLog: (work) => work(log), describe: ({ message }) => message };
      const logger = { warn: (message) => warnings.push(message) };
      const stop = new AbortController();
      const generation = { partitions: [[0], [0]], ended: stop.signal };
      const purging = new ShufflePurger(world.plan, access, logger).run(generation);
      void after(2.5 * PURGE_INTERVAL_MS).then(() => stop.abort());
      await world.runUntil(async () => {
        // Lets a purge end before the clock advances.
        await new Promise(setImmediate);
        return stop.signal.aborted;
      });
      await purging;
      const [{ startOffset }] = await log.bounds(SHUFFLE_TOPIC);
      return { startOffset, requestCount, warnings };
    });

  it.each([
    { retentionMs: 0, committedOffset: 3, startOffset: 3, requestCount: 3 },
    { retentionMs: 0, committedOffset: undefined, startOffset: 0, requestCount: 3 },
    { retentionMs: 2.5 * 3_600_000, committedOffset: 4, startOffset: 2, requestCount: 3 },
    { retentionMs: Infinity, committedOffset: 4, startOffset: 0, requestCount: 0 },
  ])(
    'deletes $startOffset records with a source retention of $retentionMs ms and the committed offset $committedOffset',
    async ({ startOffset, requestCount, ...options }) => {
      expect(await runPurger(options)).toEqual({ startOffset, requestCount, warnings: [] });
    },
  );

  it.each(['TOPIC_AUTHORIZATION_FAILED', 'REQUEST_TIMED_OUT'])(
    'warns once and keeps trying if each request fails with %s',
    async (type) => {
      const deleteRecords = () => Promise.reject(Object.assign(new Error(type), { type }));
      expect(await runPurger({ retentionMs: 0, committedOffset: 3, deleteRecords })).toEqual({
        startOffset: 0,
        requestCount: 3,
        warnings: [expect.stringContaining(type)],
      });
    },
  );
});

it('a window that a future timestamp opened is not published again when the offsets have expired', () => {
  const job = source('in', json())
    .keyBy(() => 'a', { isRecordKey: true })
    .window('1s')
    .sum(Number)
    .map((_, sum) => String(sum))
    .sink('results');
  return runScenario({ job, sources: { in: 1 } }, async ({ world, log, ...run }) => {
    log.append('in', { partition: 0, key: 'a', value: '1', timestamp: START_MS + 600_000 });
    run.start();
    await run.runUntil(10_000);
    expect(run.readValues('results')).toEqual(['1']);

    world.members[0].crash();
    expireOffsets(world);
    log.append('in', { partition: 0, key: 'a', value: '10', timestamp: START_MS + 10_000 });
    await run.runUntil(30_000);
    expect(run.readValues('results')).toEqual(['1', '10']);
  });
});
