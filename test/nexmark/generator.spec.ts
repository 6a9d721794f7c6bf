import { expect, it } from 'vitest';
import { generateEvents } from '../../apps/nexmark/src/generator.js';

const startMs = Date.parse('2024-01-01T00:00:00Z');
const events = [...generateEvents({ events: 50_000, rate: 500, startMs })];
const valuesOf = (topic) => events.filter((each) => each.topic === topic).map(({ value }) => value);
const shareOf = (all, isOne) => all.filter(isOne).length / all.length;

it.each([
  ['person', 1_000, 120],
  ['auction', 3_000, 400],
  ['bid', 46_000, 60],
])('gives %s %i of 50,000 events, padded by %i bytes, on six partitions', (topic, count, bytes) => {
  expect(valuesOf(topic).map(({ extra }) => extra.length)).toEqual(Array(count).fill(bytes));
  const partitions = events.filter((each) => each.topic === topic).map((each) => each.partition);
  expect([...new Set(partitions)].sort()).toEqual([0, 1, 2, 3, 4, 5]);
});

it('gives half of the bids to a hot auction, and three quarters to a hot bidder', () => {
  expect(shareOf(valuesOf('bid'), (bid) => bid.auction % 100 === 0)).toBeCloseTo(0.5, 1);
  expect(shareOf(valuesOf('bid'), (bid) => bid.bidder % 100 === 0)).toBeCloseTo(0.75, 1);
});

it('keeps to its rate, with one event in ten up to 3 s late', () => {
  expect(events.at(-1).timeMs).toBe(startMs + 99_998);
  const delays = events.map(({ timeMs, value }) => timeMs - value.dateTime);
  expect(shareOf(delays, (ms) => ms > 1)).toBeCloseTo(0.1, 2);
  expect(delays.filter((ms) => ms > 3_000)).toEqual([]);
});

it("puts no two bids exactly a session's gap apart", () => {
  const times = new Set(valuesOf('bid').map(({ dateTime }) => dateTime));
  expect([...times].filter((timeMs) => times.has(timeMs + 10_000))).toEqual([]);
});

it('is lazy, and its seed selects the events', () => {
  const firstOf = (seed) => {
    const endless = generateEvents({ events: Infinity, startMs, seed });
    return Array.from({ length: 100 }, () => endless.next().value);
  };
  expect(firstOf(7)).toEqual(firstOf(7));
  expect(firstOf(7)).not.toEqual(firstOf(8));
});
