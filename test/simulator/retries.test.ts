import { Retrying } from '@wiki-edits/runtime';
import { describe, expect, it } from 'vitest';
import { json, source } from 'wiki-edits';
import { partitionAsKafka } from './verifying.js';
import { simulate, World } from './world.js';

/** Runs a job with no faults. `story` writes to its source, and retries its letters. */
const tell = (job, story) =>
  simulate(1, async (setting) => {
    const idMemory = 100;
    const world = new World(setting, { job, sources: { in: 1 }, idMemory, bounds: {} });
    const { log, plan } = Object.assign(world, { risk: 0, capacity: 1_000 });
    partitionAsKafka(log);
    log.createTopic('g-retried', 1);
    world.start(1);
    const wait = (ms, untilMs = Date.now() + ms) => world.runUntil(() => Date.now() > untilMs);
    const put = (value, timestamp = undefined) => {
      log.append('in', { partition: 0, value: JSON.stringify(value), timestamp });
      return wait(3_000);
    };
    const retry = async (more) => {
      const outcomes = [];
      const settings = {
        plan,
        idMemory,
        topics: ['letters'],
        filter: {},
        isDryRun: false,
        ...more,
      };
      const retrying = new Retrying(log, settings, (_, { kind }) => outcomes.push(kind));
      let isDone = false;
      const running = retrying.run(new AbortController().signal).finally(() => (isDone = true));
      await Promise.all([running, world.runUntil(() => isDone)]);
      await wait(5_000);
      return outcomes;
    };
    const results = () =>
      log
        .contents('out')
        .flat()
        .map(({ value }) => String(value));
    await wait(8_000);
    await story({ put, retry, results, wait });
  });

/** Its `map` throws for an amount that is no number, until the job is mended. */
function orders(options) {
  const code = { isMended: false };
  const checked = source('in', json(), options)
    .distinct(({ id }) => id)
    .map(({ id, n }) => {
      if (typeof n !== 'number' && !code.isMended) throw new Error('no number');
      return id;
    });
  return { checked, mend: () => (code.isMended = true) };
}

describe('a retry among the copies of its record', () => {
  it('is refused if a corrected copy has counted, also in a job with a later call', () => {
    const { checked, mend } = orders();
    return tell(checked.mapAsync(async (id) => id).sink('out'), async ({ put, retry, results }) => {
      await put({ id: 'a', n: '5' });
      await put({ id: 'a', n: 5 });
      mend();
      expect([await retry(), results()]).toEqual([['not retryable'], ['a']]);
      expect([await retry({ despiteCopies: true }), results()]).toEqual([['retried'], ['a', 'a']]);
    });
  });

  it('is refused if the same bytes have passed a step with state', () => {
    const job = source('in', json())
      .distinct(({ id }) => id)
      .keyBy(() => 'k', { isRecordKey: true })
      .window('20s')
      .fold(0, (stock, { n }) => {
        if (stock + n < 0) throw new Error('out of stock');
        return stock + n;
      })
      .map((_, stock) => `${stock}`)
      .sink('out');
    return tell(job, async ({ put, retry, results, wait }) => {
      const nowMs = Date.now();
      for (const [id, n] of [
        ['sale', -1],
        ['delivery', 5],
        ['sale', -1],
      ])
        await put({ id, n }, nowMs);
      await wait(30_000);
      expect([await retry(), results()]).toEqual([['not retryable'], ['4']]);
    });
  });

  it('is refused the second time if a copy has counted since the first', () => {
    const { checked, mend } = orders({ grace: '1h' });
    return tell(checked.sink('out'), async ({ put, retry, results }) => {
      await put({ id: 'a', n: '5' });
      expect(await retry()).toEqual(['retried']);
      await put({ id: 'a', n: 5 });
      mend();
      expect([await retry(), results()]).toEqual([['retried before', 'not retryable'], ['a']]);
    });
  });

  it('takes a good letter once a bad one with its id has failed again, and then not the bad one', () => {
    const { checked, mend } = orders({ grace: '1s', idle: '1s' });
    const ordered = checked.keyBy(String).process({ onItem: (_, id, { emit }) => void emit(id) });
    return tell(ordered.sink('out'), async ({ put, retry, results }) => {
      const nowMs = Date.now();
      await put({ id: 'a', n: 'x' }, nowMs);
      await put({ id: 'b', n: 1 });
      await put({ id: 'a', n: 5 }, nowMs);
      expect(await retry()).toEqual(['retried', 'not retryable']);
      expect(await retry()).toEqual(['retried before', 'retried', 'not retryable']);
      mend();
      await retry();
      expect(results()).toEqual(['b', 'a']);
    });
  });

  it('shows the job none of its own headers, which it could pass on', () => {
    let isMended = false;
    const decode = (_, { headers }) =>
      isMended ? { ok: true, value: Object.keys(headers) } : { ok: false, reason: 'a bug' };
    return tell(source('in', decode).sink('out'), async ({ put, retry, results }) => {
      await put(1);
      isMended = true;
      await retry();
      expect(results()).toEqual(['[]']);
    });
  });
});
