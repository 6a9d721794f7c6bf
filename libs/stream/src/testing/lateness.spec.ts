import { describe, expect, it } from 'vitest';
import { job, json, runJob, runJobAsync, source } from 'wiki-edits';

const NOON = Date.UTC(2026, 0, 1, 12);
const SECOND = 1_000;

const amounts = source('in', json(), { grace: '30s' });
const keyed = amounts.keyBy(() => 'k');
const formatValue = (_key, value) => `${value}`;
const formatWindow = (_key, value, { startMs, endMs }) =>
  `${(startMs - NOON) / SECOND}-${(endMs - NOON) / SECOND} ${value}`;
const createRecords = (...entries) =>
  entries.map(([value, seconds]) => ({ value, timeMs: NOON + seconds * SECOND }));
const getValues = (results) => results.map(({ value }) => value);

/** The third record is 10 s behind the watermark of 12:00:30. */
const RECORDS = createRecords([1, 0], [2, 60], [4, 20]);

describe('a record behind the watermark', () => {
  it.each([
    ['a window that is still open', keyed.window('1d').sum(Number).map(formatValue), ['7']],
    ['a running aggregate', keyed.sum(Number).map(formatValue), ['1', '5', '7']],
    ['a chain with no state', amounts, ['1', '2', '4']],
  ])('counts in %s', (_, stream, expected) => {
    const { results, deadLetters } = runJob(stream.sink('out'), RECORDS);
    expect([getValues(results), deadLetters]).toEqual([expected, []]);
  });

  it('causes nothing that is timed before the watermark', () => {
    const chains = [amounts.sink('copies'), keyed.sum(Number).map(formatValue).sink('sums')];
    const { copies, sums } = runJob(job('j', ...chains), RECORDS).topics;
    expect([copies[2].timeMs, sums[1].timeMs]).toEqual([NOON + 30 * SECOND, NOON + 30 * SECOND]);
  });

  it.each([
    ['a window that ends at the watermark', keyed.window('30s').count().map(formatValue)],
    ['a hopping window', keyed.window('1m', { every: '30s' }).count().map(formatValue)],
    ['a session whose gap has passed', keyed.session('10s').count().map(formatValue)],
    ['a sliding window', keyed.sliding('1d').count().map(formatValue)],
    ['a join', keyed.join(keyed, { within: '1d' })],
    ['a process', keyed.process({ onItem: () => undefined })],
  ])('is late for %s', (_, stream) => {
    const { deadLetters } = runJob(stream.sink('out'), RECORDS);
    expect(deadLetters).toEqual([{ value: '4', reason: 'late' }]);
  });

  it.each([
    ['starts a session', [[4, 20]], ['20-31 4', '60-71 2']],
    [
      'moves the start of an open session',
      [
        [8, 30],
        [4, 20],
      ],
      ['20-41 12', '60-71 2'],
    ],
  ])('%s at its own time', (_, entries, expected) => {
    const sessions = keyed.session('11s').sum(Number).map(formatWindow).sink('out');
    const { results } = runJob(sessions, createRecords([2, 60], ...entries));
    expect(getValues(results)).toEqual(expected);
  });

  it('is not late if a filter drops it', () => {
    const counts = amounts
      .filter((amount) => amount < 4)
      .windowAll('1s')
      .count();
    expect(runJob(counts.map(formatValue).sink('out'), RECORDS).late).toEqual([]);
  });

  it.each([
    ['directly', amounts],
    ['through a call', amounts.mapAsync(async (amount) => amount)],
  ])('counts in one branch and is late for another, %s', async (_, stream) => {
    const sumBy = (length) => stream.windowAll(length).sum(Number).map(formatValue).sink(length);
    const outcome = await runJobAsync(job('j', sumBy('1d'), sumBy('30s')), RECORDS);
    expect(getValues(outcome.topics['1d'])).toEqual(['7']);
    expect(getValues(outcome.topics['30s'])).toEqual(['1', '2']);
    expect(outcome.late).toMatchObject([{ offset: 2 }]);
  });

  it('that has counted in one branch makes its copies duplicates', () => {
    const unique = amounts.distinct(String);
    const sumBy = (length) => unique.windowAll(length).sum(Number).map(formatValue).sink(length);
    const records = [...RECORDS, ...createRecords([4, 61])];
    const { topics } = runJob(job('j', sumBy('1d'), sumBy('30s')), records);
    expect(getValues(topics['1d'])).toEqual(['7']);
  });
});

it('a payload time that is ahead of its timestamp makes no other record late', () => {
  const records = Array.from({ length: 1_000 }, (_, index) => {
    const timeMs = NOON + index * 10;
    return { timeMs, value: { atMs: index % 100 === 0 ? timeMs + 45 * SECOND : timeMs } };
  });
  const counts = source('in', json(), { time: ({ atMs }) => atMs, grace: '5s' })
    .windowAll('1s')
    .count()
    .map(formatValue);
  const { results, late } = runJob(counts.sink('out'), records);
  expect(late).toEqual([]);
  expect(results.reduce((total, { value }) => total + Number(value), 0)).toBe(1_000);
});
