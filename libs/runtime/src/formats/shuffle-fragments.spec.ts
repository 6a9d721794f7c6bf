import { expect, it } from 'vitest';
import { MemoryLog } from '../../../../test/simulator/memory-log.js';
import { roomLeft } from '../commit/chunks.js';
import { joinFragments, needsFragments, splitIntoFragments } from './shuffle-fragments.js';

const [a0, a1, a2] = splitIntoFragments({ key: 'a', value: 'a'.repeat(1_000_000) }, '0-0');
const [b0, b1] = splitIntoFragments({ key: 'b', value: 'b'.repeat(500_000) }, '0-1');
const SMALL = { key: 'c', value: 'c' };

/** The items of the offsets from `startOffset` up to `endOffset`, as offset, key and size. */
async function readItems(records, startOffset, endOffset) {
  const log = new MemoryLog();
  log.createTopic('shuffle', 1);
  for (const record of records) log.append('shuffle', record);
  const batch = log.contents('shuffle')[0].slice(startOffset, endOffset);
  const items = await joinFragments(log, { topic: 'shuffle', partition: 0 }, batch);
  return items.map(({ offset, key, value }) => `${offset} ${key} ${value.length}`);
}

it.each([0, 1, 2, 3, 4, 5, 6])(
  'interleaved items come once each, with a checkpoint at %i',
  async (offset) => {
    const records = [a0, b0, SMALL, a1, b1, a2];
    expect([
      ...(await readItems(records, 0, offset)),
      ...(await readItems(records, offset)),
    ]).toEqual(['0 a 1000000', '1 b 500000', '2 c 1']);
  },
);

it('drops the fragments of a transaction whose abort marker was lost', async () => {
  expect(await readItems([a0, a1, a0, a1, a2], 0)).toEqual(['2 a 1000000']);
});

it('an item under a key of 1 MB is split into fragments that fit a Kafka message', async () => {
  const record = { key: 'k'.repeat(1_000_000), value: 'v'.repeat(100_000) };
  expect(needsFragments(record)).toBe(true);
  const fragments = splitIntoFragments(record, '0-0');
  for (const fragment of fragments) expect(roomLeft(fragment, 1_048_588)).toBeGreaterThan(0);
  const items = await readItems(fragments, 0);
  expect(items.map((item) => item.replace(record.key, 'KEY'))).toEqual(['0 KEY 100000']);
});
