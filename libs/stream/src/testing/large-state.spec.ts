import { expect, it } from 'vitest';
import { decodeText, runJob, source } from 'wiki-edits';

const readTopic = (topic) => source(topic, decodeText, { grace: 0 });
const items = readTopic('in').keyBy(() => 'a');

const createRecords = (count, createValue) =>
  Array.from({ length: count }, (_, index) => ({ timeMs: index >> 4, value: createValue(index) }));

function runToValues(stream, records) {
  const { results, deadLetters } = runJob(stream.sink('out'), records);
  expect(deadLetters).toEqual([]);
  return results.map(({ value }) => value);
}

it('countDistinct counts 20,000 values of one key', () => {
  const counts = items.window('1m').countDistinct(String);
  const records = createRecords(20_000, (index) => `${index}`.padEnd(36, '-'));
  expect(
    runToValues(
      counts.map((_, count) => count),
      records,
    ),
  ).toEqual(['20000']);
});

it.each([
  ['fold', (groups) => groups.fold([], (list, item) => list.push(item) && list)],
  ['top', (groups) => groups.top(10_000, (a, b) => parseInt(a) - parseInt(b))],
])('a session keeps 5,500 items of 100 bytes in a %s', (_, aggregate) => {
  const lengths = aggregate(items.session('1m')).map((_, list) => list.length);
  const records = createRecords(5_500, (index) => `${index}`.padEnd(100, '-'));
  expect(runToValues(lengths, records)).toEqual(['5500']);
});

it('a leftJoin keeps 90 MB of items', () => {
  const [orders, payments] = ['orders', 'payments'].map((topic) =>
    readTopic(topic).keyBy((text) => text.slice(0, 8)),
  );
  const ids = orders.leftJoin(payments, { within: '15m' }).map(([order]) => parseInt(order));
  const records = createRecords(900, (index) => `${index}`.padEnd(100_000, '-'));
  expect(new Set(runToValues(ids, records)).size).toBe(900);
});

it('one item of a join gives 40 MB of pairs', () => {
  const rights = readTopic('right').keyBy(() => 'a');
  const lengths = items.join(rights, { within: 100 }).map(([, right]) => right.length);
  const right = { topic: 'right', timeMs: 50, value: 'x'.repeat(100_000) };
  expect(runToValues(lengths, [...createRecords(400, String), right])).toEqual(
    Array(400).fill('100000'),
  );
});

it('one record gives 251,000 items', () => {
  const parts = source('in', decodeText).flatMap(() => Array(251_000).fill(''));
  expect(runToValues(parts, createRecords(1, String))).toHaveLength(251_000);
});

it('a record of 600 kB passes a filter', () => {
  const value = 'x'.repeat(600_000);
  const kept = source('in', decodeText).filter(() => true);
  expect(runToValues(kept, [{ timeMs: 0, key: value, value }])).toEqual([value]);
});
