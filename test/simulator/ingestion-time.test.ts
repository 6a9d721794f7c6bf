import { decodeCheckpoint } from '@wiki-edits/runtime';
import { describe, expect, it } from 'vitest';
import { job as createJob, json, source } from 'wiki-edits';
import { runScenario } from './scenario.js';
import { START_MS } from './world.js';

const SECOND = 1_000;
const MINUTE = 60 * SECOND;
/** `START_MS` plus this is a year ago, at the start of an hour. */
const PAST_MS = -(START_MS % (60 * MINUTE)) - 365 * 24 * 60 * MINUTE;

const items = source('in', json());
const byKey = items.keyBy(String);
const formatValue = (_key, value) => `${value}`;
const publish = (aggregates) => aggregates.map(formatValue).sink('out');
const countWithTtl = (ttl) => items.keyBy(String, { ttl }).count().map(formatValue);
const TIMEOUTS = byKey
  .process({
    onItem: (_state, _item, context) => void context.setTimer(context.timeMs + 15 * MINUTE),
    onTimer: (_state, context) => void context.emit('timeout'),
  })
  .sink('out');

async function readCheckpoints({ log }, topic) {
  return [...(await log.storedOffsets('g', topic)).values()].map(decodeCheckpoint);
}

describe('on live input with empty partitions', () => {
  it.for([
    ['a tumbling window', publish(items.windowAll('5s').count()), 5 * SECOND, '2'],
    ['a hopping window', publish(byKey.window('10s', { every: '5s' }).count()), 5 * SECOND, '2'],
    ['a session', publish(byKey.session('20s').count()), 22 * SECOND, '2'],
    [
      'a second aggregate',
      publish(byKey.window('1s').count().map(formatValue).windowAll('10s').sum(Number)),
      10 * SECOND,
      '2',
    ],
    [
      'a window after a running aggregate',
      publish(byKey.count().map(formatValue).windowAll('10s').sum(Number)),
      10 * SECOND,
      '3',
    ],
    ['a timer', TIMEOUTS, 15 * MINUTE + SECOND, 'timeout'],
  ])('%s gives its result promptly, and not before its time', ([, job, dueMs, expected]) =>
    runScenario({ job, sources: { in: 3 } }, async (run) => {
      run.start();
      run.send('in', 0, 'a', SECOND);
      run.send('in', 1, 'a', 2 * SECOND);
      await run.runUntil(dueMs - 100);
      expect(run.readValues('out')).toEqual([]);
      await run.runUntil(dueMs + 400);
      expect(run.readValues('out')).toEqual([expected]);
      expect(run.world.members[0].watch.stalls).toEqual([]);
    }),
  );

  it('a running aggregate waits for no other partition', () =>
    runScenario({ job: publish(byKey.count()), sources: { in: 3 } }, async (run) => {
      run.start();
      run.send('in', 0, 'a', 3 * SECOND);
      await run.runUntil(3 * SECOND + 200);
      expect(run.readValues('out')).toEqual(['1']);
    }));

  it('time stops at the last due time, and the job then commits nothing', () =>
    runScenario({ job: publish(byKey.session('5s').count()), sources: { in: 2 } }, async (run) => {
      run.start();
      run.send('in', 0, 'a', SECOND);
      await run.runUntil(30 * SECOND);
      const checkpoints = await readCheckpoints(run, 'in');
      expect(checkpoints.map(({ closedUntilMs }) => closedUntilMs - START_MS)).toEqual([
        6 * SECOND,
        6 * SECOND,
      ]);
      await run.runUntil(90 * SECOND);
      expect(await readCheckpoints(run, 'in')).toEqual(checkpoints);
    }));

  it('a delayed record counts where it arrives', () =>
    runScenario({ job: publish(byKey.session('5s').count()), sources: { in: 2 } }, async (run) => {
      run.start();
      run.send('in', 0, 'a', SECOND);
      run.send('in', 0, 'a', 20 * SECOND);
      run.send('in', 0, 'a', 2 * SECOND, 21 * SECOND);
      await run.runUntil(30 * SECOND);
      expect([run.readValues('out'), run.readValues('letters')]).toEqual([['1', '2'], []]);
    }));

  it('a window waits for a producer whose clock is 3 s slow', () =>
    runScenario(
      { job: publish(items.windowAll('5s').count()), sources: { in: 2 } },
      async (run) => {
        run.start();
        for (let second = 0; second < 20; second++) {
          run.send('in', 0, 'a', second * SECOND, (second + 3) * SECOND);
        }
        await run.runUntil(24 * SECOND);
        expect(run.readValues('out')).toEqual(['5', '5', '5', '5']);
      },
    ));

  it('one delayed record on an idle partition does not delay later windows', () =>
    runScenario(
      { job: publish(items.windowAll('5s').count()), sources: { in: 2 } },
      async (run) => {
        run.start();
        for (let second = 0; second < 40; second++) run.send('in', 0, 'a', second * SECOND);
        run.send('in', 1, 'a', SECOND, 10 * SECOND);
        await run.runUntil(40 * SECOND + 400);
        expect(run.readValues('out')).toHaveLength(8);
      },
    ));

  it('a state expires after its ttl', () =>
    runScenario({ job: countWithTtl('20s').sink('out'), sources: { in: 2 } }, async (run) => {
      run.start();
      run.send('in', 0, 'a', SECOND);
      const countKeys = async () =>
        (await readCheckpoints(run, 'g-shuffle')).reduce(
          (total, { keys = 1 }) => total + keys - 1,
          0,
        );
      await run.runUntil(20 * SECOND);
      expect(await countKeys()).toBe(1);
      await run.runUntil(23 * SECOND);
      expect(await countKeys()).toBe(0);
    }));

  it("results go on after a producer's clock has stepped back by an hour", () =>
    runScenario(
      { job: publish(items.windowAll('5s').count()), sources: { in: 2 } },
      async (run) => {
        run.start();
        run.send('in', 0, 'a', SECOND);
        for (let second = 60; second < 90; second++) {
          run.send('in', 0, 'a', second * SECOND - 60 * MINUTE, second * SECOND);
        }
        await run.runUntil(80 * SECOND);
        expect(run.readValues('out').length).toBeGreaterThan(2);
      },
    ));
});

describe('in a backfill', () => {
  it('windows wait seconds for an empty partition, and the last one a minute', () =>
    runScenario(
      { job: publish(items.windowAll('1h').count()), sources: { in: 2 } },
      async (run) => {
        for (const hour of [0, 1, 2]) run.send('in', 0, 'a', PAST_MS + hour * 60 * MINUTE);
        run.start();
        await run.runUntil(6 * SECOND);
        expect(run.readValues('out')).toHaveLength(2);
        await run.runUntil(59 * SECOND);
        expect(run.readValues('out')).toHaveLength(2);
        await run.runUntil(65 * SECOND);
        expect(run.readValues('out')).toHaveLength(3);
      },
    ));

  // The second branch has a result for each item, and states that expire.
  const withExpiringBranch = (windows) =>
    createJob('g', publish(windows.count()), countWithTtl('1d').sink('counts'));

  it('a window waits for a partition whose replay has paused inside it', () =>
    runScenario(
      { job: withExpiringBranch(items.windowAll('1h')), sources: { in: 2 } },
      async (run) => {
        run.send('in', 0, 'a', PAST_MS + 90 * MINUTE);
        run.send('in', 1, 'a', PAST_MS);
        run.send('in', 1, 'a', PAST_MS + MINUTE, 40 * SECOND);
        run.start();
        await run.runUntil(170 * SECOND);
        expect(run.readValues('out')).toEqual(['2', '1']);
      },
    ));

  it('a later replay keeps its own windows', () =>
    runScenario(
      { job: withExpiringBranch(items.windowAll('5s')), sources: { in: 2 } },
      async (run) => {
        run.start();
        for (const [replay, arrivesMs] of [SECOND, 100 * SECOND].entries()) {
          for (let second = 0; second < 10; second++) {
            run.send('in', 0, 'a', PAST_MS + replay * MINUTE + second * SECOND, arrivesMs);
          }
        }
        await run.runUntil(120 * SECOND);
        expect(run.readValues('out')).toEqual(['5', '5', '5', '5']);
      },
    ));

  it('the last 600 hopping windows close together', () => {
    const job = publish(byKey.window('10m', { every: '1s' }).count());
    return runScenario({ job, sources: { in: 1 } }, async (run) => {
      run.send('in', 0, 'a', PAST_MS);
      run.start();
      await run.runUntil(70 * SECOND);
      expect(run.readValues('out')).toHaveLength(600);
    });
  });

  it.for([
    ['sessions', publish(byKey.session('30m').count())],
    ['timers', TIMEOUTS],
  ])('300 %s with different ends close in a few transactions', ([, job]) =>
    runScenario({ job, sources: { in: 1 } }, async (run) => {
      for (let index = 0; index < 300; index++) run.send('in', 0, index, PAST_MS + index * SECOND);
      run.start();
      await run.runUntil(55 * SECOND);
      expect(run.readValues('out')).toEqual([]);
      const [before] = await readCheckpoints(run, 'in');
      await run.runUntil(75 * SECOND);
      const [after] = await readCheckpoints(run, 'in');
      expect(run.readValues('out')).toHaveLength(300);
      expect(after.commits - before.commits).toBeLessThan(5);
    }),
  );
});

it('an idle source on ingestion time does not block one on event time', () => {
  const merged = items.merge(source('timed', json(), { grace: '1s' }));
  const job = publish(merged.windowAll('5s').count());
  return runScenario({ job, sources: { in: 2, timed: 1 } }, async (run) => {
    run.start();
    run.send('in', 0, 'a', 2 * SECOND);
    for (let second = 0; second < 18; second++) run.send('timed', 0, 'a', second * SECOND);
    await run.runUntil(18 * SECOND);
    expect(run.readValues('out')).toEqual(['6', '5', '5']);
    expect(run.world.members[0].listIdleInputs()).toEqual([]);
  });
});

describe("on another job's output", () => {
  const appendResult = ({ log }, timeMs, watermarkMs) => {
    const headers = { 'job-watermark': `${START_MS + watermarkMs}` };
    log.append('in', { partition: 0, value: '1', timestamp: START_MS + timeMs, headers });
  };

  it('the results of one upstream window stay in one window', () =>
    runScenario(
      { job: publish(items.windowAll('5s').count()), sources: { in: 1 } },
      async (run) => {
        run.start();
        for (const atMs of [10_100, 11_500]) {
          await run.runUntil(atMs);
          appendResult(run, 9_999, 4_999);
        }
        await run.runUntil(20 * SECOND);
        expect(run.readValues('out')).toEqual(['2']);
      },
    ));

  it.for([undefined, { grace: 0, idle: '1s' }])(
    'a source that meets its own aggregate does not pause for ever, with the options %j',
    (options) => {
      const results = source('in', json(), options);
      const merged = results.keyBy(String).count().map(formatValue).merge(results);
      const job = publish(merged.windowAll('5s').count());
      return runScenario({ job, sources: { in: 1 }, capacity: 100 }, async (run) => {
        for (let index = 0; index < 450; index++) {
          const endMs = Math.floor(index / 150 - 4) * 5 * SECOND;
          appendResult(run, endMs - 1, endMs - 5 * SECOND);
        }
        run.start();
        await run.runUntil(120 * SECOND);
        expect(run.readValues('out')).toEqual(['300', '300', '300']);
      });
    },
  );
});
