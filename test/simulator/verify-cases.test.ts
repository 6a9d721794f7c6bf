import { hasOpenWork, isProcessed, runProgressOf } from '@wiki-edits/runtime';
import { planOf } from '@wiki-edits/stream';
import { describe, expect, it } from 'vitest';
import { job, json, source } from 'wiki-edits';
import { altered, checked, partitionAsKafka } from './verifying.js';
import { simulate, START_MS, World } from './world.js';

const MINUTE = 60_000;
const PAST_MS = START_MS - (START_MS % MINUTE) - 600 * MINUTE;

const items = (topic = 'in', decode = json()) => source(topic, decode, { grace: '1s', idle: '2s' });
const keyed = (topic) =>
  items(topic)
    .distinct(({ id }) => id)
    .keyBy(({ user }) => user);
const text = (key, value) => `${key} ${value}`;
const amount = (item) => item.amount;
const item = (timestamp, fields) => ({
  timestamp,
  value: JSON.stringify({ user: 'a', ...fields }),
});

/** Two hours of items, with copies and junk, and with gaps of 10 minutes. */
const HISTORY = Array.from({ length: 240 }, (_, n) => {
  const record = item(PAST_MS + n * 20_000 + Math.floor(n / 60) * 10 * MINUTE, {
    ...{ user: 'abc'[n % 3], amount: n, id: `${n % 14 === 2 ? n - 2 : n}` },
  });
  return { ...record, partition: n % 2, ...(n % 50 === 7 && { value: 'junk' }) };
});

/** Runs a job with faults until all is published, and then gives its world to `judge`. */
function afterRun({ job, records = HISTORY, bounds = {}, seed = 1 }, judge) {
  return simulate(seed, async (setting) => {
    const world = new World(setting, { job, sources: { in: 2, more: 2 }, idMemory: 4, bounds });
    const { log, plan } = world;
    partitionAsKafka(log);
    world.capacity = 1_000;
    for (const { topic } of plan.stages.filter(({ source }) => source))
      for (const record of records) log.append(topic, { partition: 0, ...record });
    for (const encoder of plan.encoders) await encoder.prepare();
    const calmMs = world.start(2);
    const isOver = async () =>
      bounds.untilEnd
        ? (await runProgressOf(log, plan)).isFinished
        : (await isProcessed(log, plan)) &&
          (Date.now() > calmMs + 10_000 || !(await hasOpenWork(log, plan)));
    await world.runUntil(isOver);
    await world.finish();
    await judge(world);
  });
}

const withValue = (value) => (record) => [{ ...record, value: Buffer.from(value) }];
const lastOf = (log) =>
  log
    .contents('out')
    .flat()
    .reduce((a, b) => (b.timeMs >= a.timeMs ? b : a));
const forging = (log, record, forge) =>
  altered(log, 'out', (each) => (each === record ? forge(each) : [each]));

describe('verify', { timeout: 120_000 }, () => {
  const FORGETFUL = {
    'a window': keyed().window('5m').sum(amount).map(text),
    'two windows': keyed()
      .window('10m', { every: '5m' })
      .count()
      .map(text)
      .windowAll('5m')
      .count()
      .map(text),
    sessions: keyed().session('5m').sum(amount).map(text),
    'a join': keyed().leftJoin(keyed('more'), { before: '4m', after: '3m' }),
    'no keyed step': items().distinct(({ id }) => id),
  };

  it.for(Object.keys(FORGETFUL).flatMap((name) => ['in', 'out'].map((topic) => [name, topic])))(
    'with %s, excuses what retention explains in %s, and no more',
    ([name, topic]) =>
      afterRun({ job: FORGETFUL[name].sink('out'), bounds: { untilEnd: true } }, async (world) => {
        const { log } = world;
        for (const share of [0.06, 0.2, 0.3]) {
          // The offsets of aborted records and markers do not count.
          for (const [partition, records] of log.contents(topic).entries())
            log.deleteBefore(
              topic,
              partition,
              records[Math.ceil(share * records.length)]?.offset ?? 0,
            );
          const { lines, unchecked } = await checked(world);
          expect([lines, unchecked > 0]).toEqual([[], true]);
        }
        const { lines } = await checked(
          world,
          forging(log, lastOf(log), () => []),
        );
        expect(lines).toEqual([expect.stringMatching(/^missing: out/)]);
      }),
  );

  it('cannot check a running sum whose first items are deleted', () =>
    afterRun({ job: keyed().sum(amount).map(text).sink('out') }, async (world) => {
      world.log.deleteBefore('in', 0, 10);
      const { lines, unchecked, hasLostInput } = await checked(world);
      expect([lines, unchecked > 200, hasLostInput]).toEqual([[], true, true]);
    }));

  it('passes a record that counted because the one before it was ahead of the clock', () => {
    const records = [
      item(START_MS + 50_000, { amount: 1 }),
      item(START_MS + 30_000, { amount: 2 }),
    ];
    return afterRun({ job: items().sink('out'), records }, async (world) => {
      expect(await checked(world)).toMatchObject({ lines: [], results: 2, deadLetters: 0 });
    });
  });

  it('keeps to --from and --until', () => {
    const [fromMs, untilMs] = [PAST_MS + 10 * MINUTE, PAST_MS + 15 * MINUTE];
    const bounds = { untilEnd: true, fromMs, untilMs };
    return afterRun({ job: keyed().count().map(text).sink('out'), bounds }, async (world) => {
      expect(await checked(world)).toMatchObject({ lines: [], results: 14, pendingOffsets: 0 });
    });
  });

  it('passes results that the end of a bounded run has stamped with the present', () => {
    const onItem = (_state, _item, { setTimer, timeMs }) => void setTimer(timeMs + 900 * MINUTE);
    const timers = keyed().process({ onItem, onTimer: (_, { emit }) => void emit('due') });
    const both = job(
      'both',
      timers.sink('out'),
      keyed('more').window('7d').count().map(text).sink('days'),
    );
    return afterRun({ job: both, bounds: { untilEnd: true } }, async (world) => {
      const last = lastOf(world.log);
      expect(last.timeMs).toBeLessThanOrEqual(Date.now());
      expect(await checked(world)).toMatchObject({ lines: [], unchecked: 0 });
      const backdated = forging(world.log, last, (record) => [{ ...record, timeMs: PAST_MS }]);
      expect(await checked(world, backdated)).toMatchObject({ wrong: 1 });
    });
  });

  it('tells the rounding of fractions from a wrong sum', () => {
    const records = [0.1, 0.2, 0.3].map((each, n) => item(PAST_MS + n, { amount: each }));
    const sums = keyed().sliding('1m').sum(amount).map(text).sink('out');
    return afterRun({ job: sums, records }, async (world) => {
      const as = (value) => checked(world, forging(world.log, lastOf(world.log), withValue(value)));
      expect(await as('a 0.5999999999999999')).toMatchObject({ lines: [], rounded: 1, results: 2 });
      expect(await as('a 0.7')).toMatchObject({ wrong: 1, rounded: 0 });
    });
  });

  it('finds a changed header, and a dead letter that is lost, repeated or changed', () => {
    const counts = keyed().window('5m').count().map(text).sink('out');
    return afterRun({ job: counts }, async (world) => {
      const { log } = world;
      const recounted = (record) => [
        { ...record, headers: { ...record.headers, count: Buffer.from('9') } },
      ];
      expect((await checked(world, forging(log, lastOf(log), recounted))).lines).toEqual([
        expect.stringMatching(/^wrong: .*the headers {"count":"9"/),
      ]);
      const letters = (forge) => checked(world, altered(log, 'letters', forge));
      expect(await letters(() => [])).toMatchObject({ missing: 5, repeated: 0, wrong: 0 });
      expect(await letters((one) => [one, one])).toMatchObject({
        missing: 0,
        repeated: 5,
        wrong: 0,
      });
      expect(await letters(withValue('junK'))).toMatchObject({ missing: 0, repeated: 0, wrong: 5 });
    });
  });

  it('counts a retried record once, at the time to which its silent partition had run on', () => {
    let isMended = false;
    const mendable = (each) => {
      if (each.isOdd && !isMended) throw new Error('odd');
      return each;
    };
    const mapped = items().map(mendable);
    const sums = mapped
      .keyBy(({ user }) => user)
      .window('1s')
      .sum(amount)
      .map(text);
    const both = job('both', sums.sink('out'), mapped.sink('items'));
    const records = [item(PAST_MS, { amount: 1, isOdd: true }), item(PAST_MS, { amount: 2 })];
    return afterRun({ job: both, records }, async (world) => {
      const { log } = world;
      isMended = true;
      for (const group of ['another', 'g'])
        log.append('in', {
          partition: 0,
          value: records[0].value,
          headers: { 'retry-for': group },
        });
      await world.runUntil(() => log.contents('out').flat().length === 2);
      await world.finish();
      expect(lastOf(log).timeMs).toBeGreaterThan(PAST_MS + 1_000);
      expect(await checked(world)).toMatchObject({ lines: [], results: 4, goodByNow: 1 });
    });
  });

  it('says so when more differs than it can hold', () =>
    afterRun({ job: items().sink('out') }, async (world) => {
      const found = await checked(world, altered(world.log, 'out', withValue('')), {
        heldBytes: 5_000,
      });
      expect(found).toMatchObject({ hasMore: true, wrong: found.lines.length });
      expect(found.wrong).toBeGreaterThan(0);
    }));

  it('prepares an encoder, and tells it to change nothing', () => {
    const given = [];
    const prepare = async (_topic, _part, options) => {
      given.push(options);
      return ({ amount }) => Buffer.of(amount);
    };
    const encoded = items().sink('out', { encode: { prepare } });
    return afterRun({ job: encoded }, async (world) => {
      const plan = planOf(encoded, world.plan);
      expect(await checked(world, world.log, { plan })).toMatchObject({ lines: [], results: 235 });
      expect(given).toEqual([undefined, { isReadOnly: true }]);
    });
  });

  it('waits for a decoder, and says why it fails', () => {
    let isDown = false;
    const decode = async (bytes) => (isDown ? Promise.reject(new Error('down')) : json()(bytes));
    return afterRun({ job: items('in', decode).sink('out') }, async (world) => {
      expect(await checked(world)).toMatchObject({ lines: [], results: 235, deadLetters: 5 });
      isDown = true;
      await expect(checked(world)).rejects.toThrow('the decoder of in fails: down');
    });
  });
});
