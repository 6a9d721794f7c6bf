import { planOf } from '@wiki-edits/stream';
import { Retrying } from '@wiki-edits/runtime';
import { describe, expect, it } from 'vitest';
import { job, json, runJob, source } from 'wiki-edits';
import { runScenario } from './scenario.js';
import { checked } from './verifying.js';
import { START_MS } from './world.js';

const SECOND = 1_000;
const formatValue = (_key, value) => `${value}`;
const sum = (values) => values.reduce((total, value) => total + Number(value), 0);

describe('with no idle', { timeout: 120_000 }, () => {
  it.for([
    ['', 1_000],
    [', though the other source has stopped reading meanwhile', 4],
  ])('a join waits for a source that pauses, and is no stall%s', ([, capacity]) => {
    const readKeyed = (topic) => source(topic, json(), { grace: '5s' }).keyBy(String);
    const job = readKeyed('orders')
      .leftJoin(readKeyed('payments'), { within: '10s' })
      .map(([, payment]) => (payment === undefined ? 'unpaid' : 'paid'))
      .sink('out');
    const sources = { orders: 1, payments: 1 };
    return runScenario({ job, sources, capacity }, async (run) => {
      run.start();
      for (let second = 0; second < 80; second++) {
        const isBuffered = second >= 10 && second < 50;
        run.send('orders', 0, second, second * SECOND);
        run.send('payments', 0, second, (second + 1) * SECOND, isBuffered ? 50 * SECOND : 0);
      }
      await run.runUntil(49 * SECOND);
      const [member] = run.world.members;
      expect(member.watch.stalls).toEqual([]);
      expect(member.listIdleInputs()).toMatchObject([{ topic: 'payments', partitions: [0] }]);
      await run.runUntil(82 * SECOND);
      expect(member.listIdleInputs()).toEqual([]);
      expect(run.readValues('letters')).toEqual([]);
      expect(run.readValues('out')).toEqual(Array(73).fill('paid'));
    });
  });

  it('nothing is late after a whole source pauses while one partition waits for a slower one', () => {
    const counts = source('in', json(), { grace: 0 }).windowAll('1s').sum(Number);
    const job = counts.map(formatValue).sink('out');
    return runScenario({ job, sources: { in: 2 }, capacity: 2 }, async (run) => {
      run.start();
      run.send('in', 1, 1, 0);
      for (let second = 0; second < 8; second++) run.send('in', 0, 1, second * SECOND);
      run.send('in', 1, 1, SECOND, 400 * SECOND);
      await run.runUntil(410 * SECOND);
      expect([run.readValues('out'), run.readValues('letters')]).toEqual([['2'], []]);
    });
  });

  it.for([
    ['the only producer, for 75 s', [0, 1], 75],
    ["one partition's producer, for 12 s", [1], 12],
  ])('nothing is late after a pause of %s', ([, pausedPartitions, pauseSeconds]) => {
    const counts = source('in', json(), { grace: '2s' }).windowAll('5s').count();
    const job = counts.map(formatValue).sink('out');
    return runScenario({ job, sources: { in: 2 } }, async (run) => {
      run.start();
      for (let second = 0; second < 100; second++) {
        for (const partition of [0, 1]) {
          const isBuffered = second >= 10 && pausedPartitions.includes(partition);
          const arrivesMs = isBuffered ? (10 + pauseSeconds + 2 * partition) * SECOND : 0;
          run.send('in', partition, 1, second * SECOND, arrivesMs);
        }
      }
      await run.runUntil(101 * SECOND);
      expect(run.readValues('letters')).toEqual([]);
      expect(run.readValues('out')).toEqual(Array(19).fill('10'));
    });
  });
});

it("a job that reads another's output finds none of it late", { timeout: 120_000 }, async () => {
  const counts = source('in', json(), { grace: 0 })
    .keyBy(String)
    .window('1m')
    .count()
    .map(formatValue)
    .sink('out', { key: () => 'all' });
  // With this seed the shuffle has several partitions, which write to one partition of the sink.
  const seed = 2;
  const output = await runScenario({ job: counts, sources: { in: 1 }, seed }, async (run) => {
    expect(run.world.partitions[1].length).toBeGreaterThan(1);
    // A backlog and then live records, whose results come after every task has committed a watermark.
    for (let index = 0; index <= 315; index++) {
      run.send('in', 0, index % 10, (index - 300) * 6 * SECOND);
    }
    await run.runUntil(10);
    run.start();
    await run.runUntil(95 * SECOND);
    return run.log.contents('out').flat();
  });
  const total = source('out', json(), { grace: '30s' }).windowAll('1m').sum(Number);
  const runDownstream = (records) => runJob(total.map(formatValue).sink('total'), records);

  const { results, late } = runDownstream(output.map((record) => ({ ...record, partition: 0 })));
  expect(late).toEqual([]);
  expect(sum(results.map(({ value }) => value))).toBe(sum(output.map(({ value }) => value)));
  const withoutHeaders = output.map(({ value, timeMs }) => ({ value, timeMs }));
  expect(runDownstream(withoutHeaders).late).not.toEqual([]);
  const watermarksMs = output.map(({ headers }) => Number(headers['job-watermark']));
  expect(Math.max(...watermarksMs)).toBeGreaterThan(START_MS - 20 * 60 * SECOND);
});

it('a late entry names its step, and its retry reaches that step alone', async () => {
  const amounts = source('in', json(), { grace: 0, idle: '1s' }).distinct(String);
  const sumBy = (length) => amounts.windowAll(length).sum(Number).map(formatValue).sink(length);
  const branches = job('g', amounts.sink('copies'), sumBy('20s'), sumBy('1s'), sumBy('2s'));
  await runScenario({ job: branches, sources: { in: 1 } }, async (run) => {
    const { world, log } = run;
    log.createTopic('g-retried', 1);
    run.start();
    run.send('in', 0, 1, 8 * SECOND);
    run.send('in', 0, 2, 1 * SECOND, 8 * SECOND);
    run.send('in', 0, 2, 9 * SECOND);
    await run.runUntil(10 * SECOND);
    const { steps } = planOf(branches, { group: 'g' });
    const lateFor = log
      .contents('letters')
      .flat()
      .map(({ headers }) => steps[steps[parseInt(headers.step)].inputs[0]].detail);
    expect(lateFor).toEqual(['1 s', '2 s']);

    const outcomes = [];
    const settings = { plan: world.plan, idMemory: 100, topics: ['letters'], filter: {} };
    const retrying = new Retrying(log, settings, (_, { kind }) => outcomes.push(kind));
    await Promise.all([retrying.run(new AbortController().signal), run.runUntil(25 * SECOND)]);
    expect(outcomes).toEqual(['retried', 'retried']);
    for (const sink of ['copies', '20s', '1s', '2s']) expect(sum(run.readValues(sink))).toBe(3);
    expect(await checked(world)).toMatchObject({ lines: [], deadLetters: 2, unchecked: 0 });
  });
});

it('verify agrees with a job whose time advanced while it was idle, with or without its shuffles', () => {
  const keyed = source('in', json(), { grace: 0, idle: '1s' }).keyBy(() => 'k');
  const running = keyed.sum(Number).map(formatValue).sink('running');
  const windowed = keyed.window('2s').sum(Number).map(formatValue).sink('windowed');
  return runScenario({ job: job('g', running, windowed), sources: { in: 1 } }, async (run) => {
    const { world, log } = run;
    run.start();
    run.send('in', 0, 1, 0);
    run.send('in', 0, 2, SECOND, 10 * SECOND);
    await run.runUntil(20 * SECOND);
    expect([run.readValues('running'), run.readValues('windowed')]).toEqual([['1', '3'], ['1']]);
    expect(await checked(world)).toMatchObject({ lines: [], results: 3, setAsideByClock: 1 });

    for (const { topic } of world.plan.stages.slice(1)) {
      for (const { partition, endOffset } of await log.bounds(topic))
        log.deleteBefore(topic, partition, endOffset);
    }
    expect(await checked(world)).toMatchObject({ lines: [], setAsideByClock: 1 });
  });
});
