import { describe, expect, it } from 'vitest';
import { jobWith, readAll, taskOf } from '../../../../test/support/partition.js';
import { json } from '../dsl/decoders.js';
import { source } from '../dsl/source.js';
import { table } from '../dsl/table.js';
import { InvalidRecordError } from '../exceptions.js';
import { runJob, runJobAsync } from './run-job.js';

const NOW = 900_000;
const retried = (value, more = {}) => ({
  timeMs: NOW,
  value,
  headers: { 'retry-for': 'local', 'retry-timestamp': '1000', ...more },
});
const summing = (keyed) =>
  keyed
    .window('10s')
    .sum(({ n }) => n)
    .map((_, sum, { startMs }) => `${startMs / 1_000}s=${sum}`)
    .sink('out');
const orders = (options) => source('in', json(), options).distinct(({ id }) => id);
const valuesOf = ({ results }) => results.map(({ value }) => value);

describe.each([
  ['on its own partition', summing(orders().keyBy(() => 'k', { isRecordKey: true }))],
  ['with partial sums', summing(orders().keyBy(() => 'k'))],
  [
    'behind a shuffle',
    orders()
      .keyBy(() => 'k')
      .window('10s')
      .fold(0, (sum, { n }) => sum + n)
      .map((_, sum, { startMs }) => `${startMs / 1_000}s=${sum}`)
      .sink('out'),
  ],
  ['on event time', summing(orders({ grace: '1s' }).keyBy(() => 'k'))],
])('a retried record, in a window %s,', (_, job) => {
  const at = (seconds, n, id) => ({ timeMs: seconds * 1_000, value: { n, id } });
  /** `runJob` takes a record's stamp for the present, so these keep to the others' times. */
  const again = (n, id, more) => ({ ...retried({ n, id }, more), timeMs: 53_000 });

  it.each([
    ['counts at the present time', [at(52, 1), again(2), at(53, 4)], ['50s=7']],
    ['has its first time if there is no other', [again(2), at(54, 4)], ['0s=2', '50s=4']],
    [
      'is passed over by another group',
      [at(52, 1), again(2, 'a', { 'retry-for': 'g' }), at(53, 4, 'a')],
      ['50s=5'],
    ],
    ['counts although its id was noted', [at(52, 0, 'a'), again(2, 'a')], ['50s=2']],
    [
      'counts once with its copies',
      [at(52, 1), again(2, 'a'), again(2, 'a'), at(53, 2, 'a')],
      ['50s=3'],
    ],
    [
      'counts at a second attempt',
      [at(52, 1), again(0, 'a'), again(2, 'a', { 'retry-attempt': '2' })],
      ['50s=3'],
    ],
  ])('%s', (_, records, expected) => {
    const outcome = runJob(job, records);
    expect([valuesOf(outcome), outcome.late]).toEqual([expected, []]);
  });

  it('moves no time, however late it is stamped', () => {
    const task = taskOf(job, 0);
    const records = [at(52, 1), retried({ n: 2 }), at(53, 4)].map((each, offset) => ({
      ...{ offset, timeMs: each.timeMs, key: null, value: Buffer.from(JSON.stringify(each.value)) },
      headers: each.headers && { 'retry-for': Buffer.from('g') },
    }));
    const batch = { records, nextOffset: 3, endOffset: 3, askedAtMs: 0 };
    const commit = readAll(task, batch, { wallMs: NOW, monotonicMs: 0 });
    expect(commit?.checkpoint.closedUntilMs ?? 0).toBeLessThanOrEqual(53_000);
    expect(commit?.tally.taken ?? task.status.openItems).toBe(3);
    expect(commit?.tally.late ?? 0).toBe(0);
  });
});

it('a table passes over a retried record', () => {
  const job = source('in', json())
    .lookup(table('prices', json()), () => 'tea')
    .map(([, price]) => price)
    .sink('out');
  const row = { topic: 'prices', key: 'tea' };
  const records = [
    { ...row, timeMs: 1, value: 2 },
    { ...row, ...retried(1) },
    { timeMs: NOW, value: 0 },
  ];
  expect(valuesOf(runJob(job, records))).toEqual(['2']);
});

it('a record whose call failed counts at its retry', async () => {
  let calls = 0;
  const job = orders()
    .mapAsync(async ({ n }) => (calls++ === 0 ? Promise.reject(new Error('down')) : n), {
      retries: 0,
    })
    .sink('out');
  const value = { id: 'a', n: 1 };
  const outcome = await runJobAsync(job, [{ timeMs: 1, value }, retried(value), retried(value)]);
  expect([valuesOf(outcome), outcome.deadLetters.length]).toEqual([['1'], 1]);
});

describe('what is set aside names its step', () => {
  const fail = () => {
    throw new InvalidRecordError('no');
  };
  const windowed = (stream) => stream.keyBy(() => 'k', { isRecordKey: true }).window('1s');
  const plain = source('in', json());

  it.each([
    ['the decoder', jobWith(1_000), 0, true],
    ['an id', plain.distinct(fail).sink('out'), 1, true],
    ['the second of two maps', plain.map(String).map(fail).sink('out'), 2, true],
    ['a fold', windowed(plain).fold(0, fail).map(String).sink('out'), 3, true],
    ["a window's result", windowed(plain).count().map(fail).sink('out'), 4, undefined],
    ['a call', plain.mapAsync(fail, { retries: 0 }).sink('out'), 1, true],
    [
      'a step after a call',
      plain
        .mapAsync(async () => 1)
        .map(fail)
        .sink('out'),
      2,
      true,
    ],
  ])('for %s', async (_, job, step, isRecord) => {
    const task = taskOf(job, 0);
    const records = [{ offset: 0, timeMs: 1, key: null, value: Buffer.from('1') }];
    const now = { wallMs: 1, monotonicMs: 0 };
    task.read({ records, nextOffset: 1, endOffset: 1, askedAtMs: 0 }, now, () => false);
    task.closeUntil(Infinity);
    task.read({ records: [], nextOffset: 1, endOffset: 1, askedAtMs: 0 }, now, () => false);
    const { writes } = await task.takeCommit();
    expect(writes.map((write) => [write.step, write.isRecord])).toEqual([[step, isRecord]]);
  });
});
