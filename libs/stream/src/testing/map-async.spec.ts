import { setImmediate, setTimeout } from 'node:timers/promises';
import { of } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { runJobAsyncDeadLettering } from '../../../../test/support/dead-lettering.js';
import { decodeText, job, json, runJob, runJobAsync, source, table } from '../index.js';

const texts = source('in', decodeText);
const recordsOf = (...values) => values.map((value, timeMs) => ({ value, timeMs }));
const valuesOf = ({ results }) => results.map(({ value }) => value);
const refusing = (refused) => async (item) => {
  if (item === refused) throw new Error(`no ${refused}`);
  return item;
};

describe('mapAsync', () => {
  it("gives results in their items' order, with no more calls at once than its concurrency", async () => {
    let [underWay, most] = [0, 0];
    const slowly = async (text) => {
      most = Math.max(most, ++underWay);
      await setTimeout(10 - Number(text));
      underWay -= 1;
      return `${text}!`;
    };
    const digits = [...'0123456789'];
    const chain = texts.mapAsync(slowly, { concurrency: 3 }).sink('out');
    const outcome = await runJobAsync(chain, recordsOf(...digits));
    expect(valuesOf(outcome)).toEqual(digits.map((digit) => `${digit}!`));
    expect(most).toBe(3);
  });

  it('repeats a call until it succeeds, each time with the item as it was', async () => {
    const seen = [];
    const flaky = async (item) => {
      seen.push(item.cents);
      item.cents *= 2;
      if (seen.length < 5) throw new Error('down');
      return item.cents;
    };
    const chain = source('in', json()).mapAsync(flaky).sink('out');
    const outcome = await runJobAsync(chain, recordsOf({ cents: 7 }));
    expect(outcome).toEqual({ results: [{ key: null, value: '14', timeMs: 0 }], deadLetters: [] });
    expect(seen).toEqual([7, 7, 7, 7, 7]);
  });

  it('makes a test fail where the job would wait for ever', async () => {
    const running = runJobAsync(texts.mapAsync(refusing('a')).sink('out'), recordsOf('a'));
    await expect(running).rejects.toThrow('mapAsync keeps failing: no a');
  });

  it.each([0, 2])('dead-letters an item after %i retries', async (retries) => {
    const change = vi.fn(refusing('b'));
    const chain = texts.mapAsync(change, { retries }).sink('out');
    const outcome = await runJobAsync(chain, recordsOf('a', 'b', 'c'));
    expect(valuesOf(outcome)).toEqual(['a', 'c']);
    expect(outcome.deadLetters).toEqual([{ value: 'b', reason: 'mapAsync: no b' }]);
    expect(change).toHaveBeenCalledTimes(3 + retries);
  });

  it("gives an error's cause", async () => {
    const fail = () => Promise.reject(new Error('fetch failed', { cause: new Error('refused') }));
    const chain = texts.mapAsync(fail, { retries: 0 }).sink('out');
    const { deadLetters } = await runJobAsync(chain, recordsOf('a'));
    expect(deadLetters).toEqual([{ value: 'a', reason: 'mapAsync: fetch failed (refused)' }]);
  });

  it.each([
    ['mapAsync', texts.mapAsync((text) => of(text)).map(String)],
    ['map', texts.map((text) => ({ price: of(text) }))],
  ])('sets an Observable from %s aside', async (_, items) => {
    expect(await runJobAsyncDeadLettering(items.sink('out'), recordsOf('a'))).toEqual({
      results: [],
      deadLetters: [{ value: 'a', reason: expect.stringContaining('firstValueFrom') }],
    });
  });

  it('does not show a later lookup a row that came after the item', async () => {
    const chain = texts.mapAsync(String).lookup(table('rows', decodeText), String).sink('out');
    const row = (value) => ({ topic: 'rows', key: 'a', value, timeMs: 0 });
    const outcome = await runJobAsync(chain, [row('1'), ...recordsOf('a'), row('2')]);
    expect(valuesOf(outcome)).toEqual(['["a","1"]']);
  });

  it('aborts the signal of a call that takes too long, and of no other', async () => {
    const signals = {};
    const change = (text, signal) => {
      signals[text] = signal;
      return text === 'slow' ? new Promise(() => undefined) : text;
    };
    const chain = texts.mapAsync(change, { timeout: 20, retries: 0 }).sink('out');
    const { deadLetters } = await runJobAsync(chain, recordsOf('quick', 'slow'));
    expect(deadLetters).toEqual([{ value: 'slow', reason: 'mapAsync: no answer within 20 ms' }]);
    expect([signals.quick.aborted, signals.slow.aborted]).toEqual([false, true]);
  });

  it.each([
    ['its call', (words) => words.mapAsync(refusing('b'), { retries: 0 }), 'mapAsync: no b'],
    [
      'a later step',
      (words) => words.mapAsync(String).map((word) => (word === 'b' ? word.no.such : word)),
      expect.stringMatching(/^map: /),
    ],
  ])("publishes nothing of a source's record if %s fails", async (_, after, reason) => {
    const words = texts.flatMap((text) => text.split(' '));
    const both = job('j', texts.sink('plain'), after(words).sink('called'));
    const outcome = await runJobAsyncDeadLettering(both, recordsOf('a b', 'c'));
    expect(valuesOf(outcome)).toEqual(['c', 'c']);
    expect(outcome.deadLetters).toEqual([{ value: 'a b', reason }]);
  });

  it('sets only the failed result aside after a state, which keeps the item', async () => {
    const chain = texts
      .keyBy(String)
      .count()
      .flatMap((key, count) => [key, count])
      .mapAsync(refusing(2), { retries: 0 })
      .sink('out');
    const outcome = await runJobAsync(chain, recordsOf('a', 'a', 'a'));
    expect(valuesOf(outcome)).toEqual(['a', '1', 'a', 'a', '3']);
    expect(outcome.deadLetters).toEqual([{ value: '2', reason: 'mapAsync: no 2' }]);
  });

  it.each([[undefined], [{ grace: 0 }]])(
    'can come before and after a window (%j)',
    async (time) => {
      const chainWith = (step) => {
        const items = source('in', decodeText, time);
        const counts = items[step]((text) => text.toUpperCase())
          .keyBy(String, { isRecordKey: true })
          .window(10)
          .count()
          .map((key, count, { startMs }) => `${startMs} ${key} ${count}`);
        return counts[step]((text) => `(${text})`).sink('out');
      };
      const records = [1, 2, 11, 3, 25].map((timeMs) => ({ value: 'a', timeMs }));
      const outcome = await runJobAsync(chainWith('mapAsync'), records);
      expect(valuesOf(outcome)).toEqual(['(0 A 2)', `(10 A ${time ? 1 : 2})`, '(20 A 1)']);
      expect(outcome.late).toEqual(runJob(chainWith('map'), records).late);
    },
  );

  it.each([
    [[], 'mapAsync takes a function, not undefined'],
    [[String, { concurrency: 0 }], 'concurrency takes a whole number from 1 to 10000, not 0'],
    [[String, { retries: -1 }], 'retries takes a whole number from 0 to 1000, not -1'],
    [[String, { timeout: '2h' }], 'timeout takes whole milliseconds from 1 ms to an hour'],
    [[String, { retry: 1 }], 'mapAsync has the options concurrency, timeout, retries, not retry'],
  ])('refuses %j', (args, message) => {
    expect(() => texts.mapAsync(...args)).toThrow(message);
  });
});

describe('a decoder or an encoder that waits', () => {
  /** It is rejected twice before it works. */
  const flaky = (work) => {
    let calls = 0;
    return async (...args) => {
      await setImmediate();
      if (++calls <= 2) throw new Error('down');
      return work(...args);
    };
  };
  const encoder = () => ({
    prepare: flaky((topic, part) => (item) => {
      if (item === 'bad') throw new Error('it does not fit');
      return Buffer.from([0xff, ...Buffer.from(`${topic} ${part} ${item}`)]);
    }),
  });

  it('is tried again, for a source, a table and its keys', async () => {
    const names = table('names', flaky(decodeText), {
      decodeKey: flaky(json()),
      keyOf: ({ id }) => id,
    });
    const chain = source('in', flaky(decodeText)).lookup(names, Number).sink('out');
    const row = { topic: 'names', key: '{"id":1}', value: 'one', timeMs: 0 };
    const outcome = await runJobAsync(chain, [row, ...recordsOf('1', '2')]);
    expect(valuesOf(outcome)).toEqual(['["1","one"]', '["2",null]']);
  });

  it('writes keys and values, and sets aside what it cannot', async () => {
    const chain = texts.sink('out', { key: encoder(), encode: encoder() });
    const { topics, deadLetters } = await runJobAsyncDeadLettering(chain, recordsOf('a', 'bad'));
    const written = topics.out.map(({ keyBytes, bytes }) => [keyBytes, bytes]);
    expect(written.flat().map((each) => each.toString('latin1'))).toEqual([
      '\xffout key a',
      '\xffout value a',
    ]);
    expect(deadLetters).toEqual([{ value: 'bad', reason: 'sink: it does not fit' }]);
  });

  it('makes a test fail if it never works', async () => {
    const down = () => Promise.reject(new Error('down'));
    const chains = [
      source('in', down).sink('out'),
      texts.sink('out', { encode: { prepare: down } }),
    ];
    const outcomes = await Promise.allSettled(chains.map((c) => runJobAsync(c, recordsOf('a'))));
    expect(outcomes.map(({ reason }) => reason.message)).toEqual([
      'the decoder of in fails: down. On Kafka the job would wait.',
      'the encoder of out fails: down. On Kafka the job would wait.',
    ]);
  });

  it.each([
    ['mapAsync', texts.mapAsync(String).sink('out')],
    ['the decoder of in', source('in', flaky(decodeText)).sink('out')],
    ['the encoder of out', texts.sink('out', { encode: encoder() })],
  ])('runJob refuses %s, and names runJobAsync', (what, chain) => {
    expect(() => runJob(chain, recordsOf('a'))).toThrow(new RegExp(`${what}.*runJobAsync`));
  });
});

it('the outcome answers for a store', () => {
  const chain = texts.keyBy(String).count().store('counts').map(String).sink('out');
  const { query } = runJob(chain, recordsOf('a', 'b', 'a'));
  expect(query('counts', 'a')).toMatchObject([{ value: 2 }]);
  expect(query('counts', 'c')).toEqual([]);
  expect(() => query('count', 'a')).toThrow('the job has no store named count');
});
