import { describe, expect, it } from 'vitest';
import { decodeText, source } from 'wiki-edits';
import { partition, readAll, taskOf, texts } from '../../../../../test/support/partition.js';

const HOUR_MS = 3_600_000;
const NOW_MS = 1_000 * HOUR_MS;

/** Gives the job's source one record for each timestamp, all at `NOW_MS`. */
function readTimestamps(job, timestampsMs) {
  const records = timestampsMs.map((timeMs, offset) => {
    return { offset, timeMs, key: null, value: Buffer.from('a') };
  });
  const batch = { records, nextOffset: records.length, endOffset: records.length, askedAtMs: 0 };
  return readAll(taskOf(job, 0), batch, { wallMs: NOW_MS, monotonicMs: 0 });
}

const countAll = (groups) => groups.fold(0, (count) => count + 1).map(String);

describe('a time ahead of the clock', () => {
  const ingested = source('in', decodeText);
  const timed = source('in', decodeText, { grace: 0 });

  it.each([
    ['a stateless job', ingested],
    ['a stateless job on event time', timed],
    ['a running aggregate on ingestion time', countAll(ingested.keyBy(String))],
  ])('passes through %s, however far ahead', (_, stream) => {
    const { tally } = readTimestamps(stream.sink('out'), [NOW_MS + 90_000, NOW_MS + 48 * HOUR_MS]);
    expect(tally).toMatchObject({ taken: 2, setAside: 0 });
  });

  it.each([
    ['ingestion time', ingested],
    ['event time', timed],
  ])('is a dead letter past an hour, before a window on %s', (_, stream) => {
    const job = countAll(stream.windowAll('5s')).sink('out');
    const { deadLetters } = readTimestamps(job, [NOW_MS + HOUR_MS, NOW_MS + HOUR_MS + 1]);
    expect(deadLetters).toMatchObject([
      { offset: 1, reason: 'the record is stamped over an hour ahead' },
    ]);
  });
});

describe('on ingestion time, a timestamp over one window ahead', () => {
  /** One punctual record a second from 10 s on. `getExtra` gives the others of that second. */
  function runLive(untilMs, getExtra) {
    const fetch = partition();
    const published = [];
    for (let atMs = 10_000; atMs <= untilMs; atMs += 1_000) {
      published.push(...texts(fetch(atMs, [['a 1', atMs], ...getExtra(atMs)])));
    }
    return published;
  }

  it('counts in the open window, and leaves punctual records in their own', () => {
    const published = runLive(25_000, (atMs) => (atMs === 12_000 ? [['x 1', 71_000]] : []));
    expect(published).toEqual(['(a,5)', '(x,1)', '(a,5)', '(a,5)']);
  });

  it('does so for every record of a fast producer that shares the partition', () => {
    const published = runLive(100_000, (atMs) => Array(2).fill(['x 1', atMs + 59_000]));
    expect(published).toEqual(Array(18).fill(['(a,5)', '(x,10)']).flat());
  });

  it("counts in the clock's window if none is open", () => {
    const fetch = partition();
    fetch(12_000, [['x 1', 71_000]]);
    expect(fetch(15_050)).toMatchObject({
      windows: [{ startMs: 10_000, endMs: 15_000 }],
      tally: { futureTimestamps: 1, late: 0 },
    });
  });

  it('counts in its own window once all records have been that far ahead for a minute', () => {
    const fetch = partition();
    for (let atMs = 0; atMs < 70_000; atMs += 1_000) fetch(atMs, [['a 1', atMs + 30_000]]);
    expect(fetch(70_000, [['a 1', 100_000]])).toMatchObject({
      windows: [{ startMs: 95_000, endMs: 100_000 }],
      results: [{ value: '(a,5)' }],
    });
  });

  it('leaves the time of a partition that feeds a shuffle where it is', () => {
    const job = countAll(source('in', decodeText).windowAll('5s')).sink('out');
    const { writes } = readTimestamps(job, [NOW_MS, NOW_MS + 59_000, NOW_MS + 1]);
    expect(writes.map(({ kind, timeMs }) => `${kind} ${timeMs - NOW_MS}`)).toEqual([
      'shuffled 0',
      'shuffled 0',
      'shuffled 1',
      'watermark 0',
    ]);
  });

  it("counts in the clock's window behind a shuffle, after its partition has been idle", () => {
    const task = taskOf(countAll(source('in', decodeText).windowAll('5s')).sink('out'), 0);
    const readRecord = (offset, timeMs, wallMs) => {
      const records = [{ offset, timeMs, key: null, value: Buffer.from('a') }];
      const batch = { records, nextOffset: offset + 1, endOffset: offset + 1, askedAtMs: 0 };
      return readAll(task, batch, { wallMs, monotonicMs: 0 });
    };
    readRecord(0, NOW_MS - HOUR_MS, NOW_MS - HOUR_MS);
    expect(readRecord(1, NOW_MS + 20_000, NOW_MS).writes[0].timeMs).toBe(NOW_MS);
  });
});
