import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { partition, texts } from '../../../../../test/support/partition.js';

describe('a later record closes the window', () => {
  //  0s        5s        10s       15s
  //  | a+3 a-1 | b+7     |         | a+1
  it('at 5,000 ms, not at 4,999 ms', () => {
    const fetch = partition();
    const rows = [
      { add: ['a 3', 1_000], emits: [] },
      { add: ['a -1', 4_999], emits: [] },
      { add: ['b 7', 5_000], emits: ['(a,2)'] },
      { add: ['a 1', 15_000], emits: ['(b,7)'] },
    ];
    for (const { add, emits } of rows) expect(texts(fetch(add[1], [add]))).toEqual(emits);
  });

  it('with its bounds, its offsets, and a checkpoint at the next window', () => {
    const fetch = partition({ offset: 40 });
    expect(
      fetch(12_000, [
        ['a 3', 6_000],
        ['a 4', 7_000],
        ['b 1', 12_000],
      ]),
    ).toMatchObject({
      windows: [{ startMs: 5_000, endMs: 10_000, firstOffset: 40, lastOffset: 41 }],
      results: [{ key: 'a', value: '(a,7)', count: 2 }],
      deadLetters: [],
      tally: { late: 0, repeats: 0 },
      checkpoint: { offset: 42, closedUntilMs: 10_000, refused: [] },
    });
  });

  it('zero and negative sums included', () => {
    const edits = [
      ['a 5', 1],
      ['a -5', 2],
      ['b -200', 3],
      ['b -45', 4],
      ['c 1', 5_000],
    ];
    expect(texts(partition()(5_000, edits))).toEqual(['(a,0)', '(b,-245)']);
  });

  it('at the next aligned end, after the window size was changed', () => {
    const fetch = partition({ windowMs: 60_000, closedUntilMs: 15_000 });
    const [window] = fetch(60_000, [
      ['a 1', 16_000],
      ['a 1', 60_000],
    ]).windows;
    expect(window).toMatchObject({ startMs: 15_000, endMs: 60_000 });
  });
});

describe('an idle partition closes the window', () => {
  it('once the delay has passed its end', () => {
    const fetch = partition();
    fetch(1_000, [['a 1', 1_000]]);
    expect(fetch(5_049)).toBeUndefined();
    expect(fetch(5_050)).toMatchObject({ checkpoint: { offset: 1, closedUntilMs: 5_000 } });
    expect(fetch(60_000)).toBeUndefined();
  });

  it('not while the broker has more', () => {
    const fetch = partition();
    fetch(1_000, [['a 1', 1_000]]);
    expect(fetch(9_000, [], { behind: 1 })).toBeUndefined();
    expect(texts(fetch(9_001, [['a 2', 2_000]]))).toEqual(['(a,3)']);
  });

  it('not on an answer that waited while the process was paused', () => {
    const fetch = partition();
    fetch(1_000, [['a 1', 1_000]]);
    expect(fetch(9_000, [], { askedAtMs: 1_001 })).toBeUndefined();
  });

  it.each([-30_000, -2_000, 2_000, 9_000])(
    "by the producer's clock, with ours %i ms off",
    (skewMs) => {
      const fetch = partition({ skewMs });
      fetch(101_000, [['a 1', 101_000]]);
      expect(fetch(105_049)).toBeUndefined();
      expect(texts(fetch(105_050))).toEqual(['(a,1)']);
    },
  );

  it('by the quickest of its records', () => {
    const fetch = partition();
    fetch(1_010, [['a 1', 1_000]]);
    fetch(2_900, [['a 1', 2_000]]);
    expect(fetch(5_059)).toBeUndefined();
    expect(texts(fetch(5_060))).toEqual(['(a,2)']);
  });

  it("not early, after an earlier window's record was stamped ahead", () => {
    const fetch = partition();
    fetch(1_000, [['a 1', 4_000]]);
    expect(texts(fetch(2_050))).toEqual(['(a,1)']);
    fetch(6_000, [['b 1', 6_000]]);
    expect(fetch(10_049)).toBeUndefined();
  });

  it('by the wall clock, for records read again at a takeover', () => {
    const fetch = partition({ caughtUp: false });
    fetch(4_000, [['a 1', 1_000]]);
    expect(fetch(5_049)).toBeUndefined();
    expect(texts(fetch(5_050))).toEqual(['(a,1)']);
  });

  it('only after a whole window of silence, in a backfill', () => {
    const fetch = partition({ skewMs: 86_400_000 });
    fetch(0, [['a 1', 4_990]]);
    expect(fetch(4_000, [['a 1', 4_995]])).toBeUndefined();
    expect(fetch(8_999)).toBeUndefined();
    expect(texts(fetch(9_000))).toEqual(['(a,2)']);
  });

  it('after a minute of silence at most, in a backfill of long windows', () => {
    const fetch = partition({ skewMs: 86_400_000, windowMs: 3_600_000 });
    fetch(0, [['a 1', 0]]);
    expect(fetch(59_999)).toBeUndefined();
    expect(texts(fetch(60_000))).toEqual(['(a,1)']);
  });

  it('not during the grace after an outage', () => {
    const fetch = partition({ holdUntilMs: 8_000 });
    fetch(1_000, [['a 1', 1_000]]);
    expect(fetch(7_999)).toBeUndefined();
    expect(texts(fetch(8_000))).toEqual(['(a,1)']);
  });
});

describe('a late record', () => {
  it('is counted in the open window', () => {
    const output = partition()(10_000, [
      ['a 1', 6_000],
      ['a 2', 1_000],
      ['b 1', 10_000],
    ]);
    expect(output).toMatchObject({ windows: [{ startMs: 5_000 }], tally: { late: 1 } });
    expect(texts(output)).toEqual(['(a,3)']);
  });

  it('opens the first unpublished window after a restart', () => {
    const fetch = partition({ closedUntilMs: 5_000, caughtUp: false });
    fetch(6_000, [['a 1', 1_000]]);
    expect(fetch(10_050)).toMatchObject({
      windows: [{ startMs: 5_000, endMs: 10_000 }],
      tally: { late: 1 },
    });
  });

  it('cannot hold results up, even in a steady stream from a clock that stepped back', () => {
    const fetch = partition({ closedUntilMs: 3_600_000, skewMs: 3_700_000 });
    const published = [];
    for (let at = 0; at <= 20_000; at += 100) published.push(...texts(fetch(at, [['a 1', at]])));
    expect(published).toEqual(['(a,52)', '(a,52)', '(a,52)']);
  });
});

describe('a record that cannot be counted', () => {
  const reasons = (output) => output.deadLetters.map(({ reason }) => reason);

  it('stamped ahead, moves no clock and goes out with the window around it', () => {
    const fetch = partition();
    expect(
      fetch(2_000, [
        ['a 1', 1_000],
        ['x 1', 86_400_000],
        ['a 1', 2_000],
      ]),
    ).toBeUndefined();
    const output = fetch(5_050);
    expect(texts(output)).toEqual(['(a,2)']);
    expect(reasons(output)).toEqual(['the record is stamped over an hour ahead']);
  });

  it('goes out at once when no window is open', () => {
    const output = partition()(0, [
      ['junk', 0],
      ['a 1', -1],
    ]);
    expect(reasons(output)).toEqual(['bad', 'the record has no timestamp']);
    expect(output.checkpoint).toEqual({ offset: 2, closedUntilMs: 0, refused: [] });
  });

  it('leaves the sum exact when it would overflow', () => {
    const most = Number.MAX_SAFE_INTEGER;
    const output = partition()(5_000, [
      [`a ${most}`, 1],
      ['a 1', 2],
      ['a -1', 3],
      ['b 1', 5_000],
    ]);
    expect(output.results).toMatchObject([{ key: 'a', value: `(a,${most - 1})`, count: 2 }]);
    expect(reasons(output)).toEqual(['the sum would not be a safe integer']);
  });
});

describe('properties', () => {
  const options = { seed: 20160627, numRuns: 300 };
  const edit = fc.tuple(fc.constantFrom('a', 'b', '__proto__'), fc.integer({ min: -9, max: 9 }));
  const text = fc.oneof(
    { arbitrary: edit.map((pair) => pair.join(' ')), weight: 6 },
    { arbitrary: fc.constant('junk'), weight: 1 },
  );
  const entry = fc.tuple(text, fc.nat(40_000));
  const batches = fc.array(fc.array(entry, { maxLength: 6 }), { maxLength: 15 });
  const END = [['end 0', 50_000]];

  const run = (groups, start = {}) => {
    const fetch = partition({ ...start, caughtUp: false, skewMs: 60_000 });
    return [...groups, END].flatMap((group) => fetch(0, group, { behind: 1 }) ?? []);
  };
  const published = (outputs) => ({
    results: outputs.flatMap((output) => output.results),
    deadLetters: outputs.flatMap((output) => output.deadLetters),
  });

  it('any split into batches gives the same results', () => {
    const property = fc.property(batches, (groups) => {
      expect(published(run(groups))).toEqual(published(run([groups.flat()])));
    });
    fc.assert(property, options);
  });

  it('a takeover from any checkpoint publishes exactly the rest', () => {
    const property = fc.property(batches, (groups) => {
      const outputs = run(groups);
      const log = groups.flat();
      outputs.forEach(({ checkpoint }, index) => {
        if (checkpoint.offset > log.length) return;
        const resumed = run([log.slice(checkpoint.offset)], checkpoint);
        expect(published(resumed)).toEqual(published(outputs.slice(index + 1)));
      });
    });
    fc.assert(property, options);
  });

  it('records in order of time give the sums of a plain grouping', () => {
    const property = fc.property(fc.array(fc.tuple(edit, fc.nat(40_000))), (edits) => {
      const expected = new Map();
      for (const [[user, amount], timeMs] of edits) {
        const key = `${Math.floor(timeMs / 5_000) * 5_000} (${user}`;
        expected.set(key, (expected.get(key) ?? 0) + amount);
      }
      const log = edits.map(([pair, ms]) => [pair.join(' '), ms]).sort((a, b) => a[1] - b[1]);
      const actual = published(run([log])).results.map(
        ({ window, value }) => `${window.startMs} ${value}`,
      );
      expect(actual.sort()).toEqual([...expected].map(([key, sum]) => `${key},${sum})`).sort());
    });
    fc.assert(property, options);
  });
});
