import { describe, expect, it } from 'vitest';
import { decodeText, job, source } from 'wiki-edits';
import { planFor } from '../../../../test/support/partition.js';

const words = source('in', decodeText);
const timed = source('in', decodeText, { grace: 0 });
const finish = (aggregates, topic = 'out') => aggregates.map(String).sink(topic);
const topicsOf = (chains) =>
  planFor(job('j', ...chains)).stages.map(({ topic, changelogTopic, outlets }) =>
    [topic, changelogTopic, '>', ...outlets.map((outlet) => outlet.topic)]
      .filter(Boolean)
      .join(' '),
  );

it.each([
  [words.keyBy(String, { isRecordKey: true }).window(10).sum(Number), undefined],
  [words.keyBy(String, { isRecordKey: true }).sum(Number), 'running sum'],
  [words.keyBy(String).window(10).reduce(String), 'window reduce'],
  [words.windowAll(10).fold(0, Number), 'windowAll fold'],
  [
    words.keyBy(String).fold({ seen: new Set(), most: { at: 0, é: null } }, Object),
    'running fold of {most: {at: number, ?: null}, seen: Set}',
  ],
  [
    timed.keyBy(String).window('1m', { every: '1s' }).count(),
    '60000 ms window every 1000 ms count on event time',
  ],
  [
    timed
      .keyBy(String)
      .session(5)
      .count()
      .map(String)
      .windowAll(10)
      .top(3, (a, b) => a - b),
    '5 ms session count; 5 ms session count, then 10 ms window top 3 of all on event time',
  ],
])('has a fixed name for each shape (%#)', (aggregates, shape) => {
  expect(planFor(finish(aggregates)).shape).toBe(shape);
});

it('gives each stateful step a shuffle and a changelog, and runs a shared step once', () => {
  const counts = timed.keyBy(String).window(10).count();
  const chains = [
    finish(counts.map(String).windowAll(10).count(), 'keys'),
    finish(counts),
    timed.sink('copy'),
  ];
  expect(topicsOf(chains)).toEqual([
    'in > g-shuffle copy',
    'g-shuffle g-changelog > g-shuffle-2 out',
    'g-shuffle-2 g-changelog-2 > keys',
  ]);
});

it("without a grace keeps a window on the source's partitions only if nothing else reads them", () => {
  const sums = words.keyBy(String, { isRecordKey: true }).window(10).count();
  expect(topicsOf([finish(sums), finish(sums, 'more')])).toEqual(['in > out more']);
  expect(topicsOf([finish(sums), words.sink('copy')])).toEqual([
    'in > g-shuffle copy',
    'g-shuffle g-changelog > out',
  ]);
  expect(topicsOf([finish(sums.map(String).windowAll(10).count())])).toHaveLength(3);
});

describe("a job's shape and topics", () => {
  const keyed = timed.keyBy(String);
  const [sessions, counts] = [finish(keyed.session(5).count(), 'a'), finish(keyed.count(), 'b')];
  const twin = finish(keyed.session(5).count(), 'c');
  const shufflesOf = (...chains) => {
    const { shape, stages } = planFor(job('j', ...chains));
    return [shape, stages.slice(1).map(({ topic, outlets }) => [topic, outlets[0].topic])];
  };

  it("differ if a running aggregate's own source has no grace", () => {
    const getShape = (items) => shufflesOf(finish(items.keyBy(String).count()), sessions)[0];
    const readOther = (options) => source('other', decodeText, options);
    expect(getShape(readOther())).not.toBe(getShape(readOther({ grace: 0 })));
  });

  it('do not depend on the order of its chains, even of two that look alike', () => {
    expect(shufflesOf(counts, sessions, twin)).toEqual(shufflesOf(twin, sessions, counts));
  });

  it('nor of two that also share their sink', () => {
    const [users, pages] = [(edit) => edit.user, (edit) => edit.title].map((keyOf) =>
      finish(timed.keyBy(keyOf).count()),
    );
    const firstKeyOf = (...chains) =>
      planFor(job('j', ...chains)).stages[1].stateful.node.input.keyOf;
    expect(firstKeyOf(users, pages)).toBe(firstKeyOf(pages, users));
  });

  it('stay when other steps and sinks come', () => {
    const filtered = finish(timed.filter(Boolean).keyBy(String).count(), 'b');
    expect(shufflesOf(timed.sink('copy'), filtered, sessions)).toEqual(
      shufflesOf(sessions, counts),
    );
  });

  it('differ with a length, which the stored states depend on', () => {
    expect(shufflesOf(finish(keyed.session(6).count(), 'a'))).not.toEqual(shufflesOf(sessions));
  });

  it("fit an offset's metadata however many steps there are, and still differ", () => {
    const shapeWith = (lastGap) => {
      const gaps = [...Array(20).keys(), lastGap].map((gap) => gap + 1);
      const chain = gaps.reduce(
        (items, gap) => items.keyBy(String).session(gap).count().map(String),
        timed,
      );
      return planFor(chain.sink('out')).shape;
    };
    expect(shapeWith(1).length).toBeLessThanOrEqual(200);
    expect(shapeWith(1)).not.toBe(shapeWith(2));
  });
});
