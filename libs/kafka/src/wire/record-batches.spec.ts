import fc from 'fast-check';
import Decoder from 'kafkajs/src/protocol/decoder.js';
import Record from 'kafkajs/src/protocol/recordBatch/record/v0/index.js';
import decodeBatch from 'kafkajs/src/protocol/recordBatch/v0/decoder.js';
import batches from 'kafkajs/src/protocol/recordBatch/v0/index.js';
import { expect, it } from 'vitest';
import { committedRecords } from './committed-records.js';
import { RecordBatch } from './record-batches.js';

const FIRST_MS = 1_700_000_000_000;

async function encode(records, more) {
  const encoder = await batches.RecordBatch({
    ...{ firstOffset: '40', firstTimestamp: FIRST_MS, lastOffsetDelta: records.length - 1 },
    records: records.map((record, offsetDelta) => Record({ ...record, offsetDelta })),
    ...more,
  });
  return encoder.buffer;
}
const slicesOf = (bytes) => [...committedRecords(RecordBatch.allIn(bytes), [], 0)];

it("reads a batch as kafkajs's decoder does", async () => {
  const bytes = fc.uint8Array({ maxLength: 300, size: 'max' }).map((array) => Buffer.from(array));
  const record = fc.record({
    key: fc.option(bytes),
    value: fc.option(bytes),
    timestampDelta: fc.integer({ min: -FIRST_MS, max: FIRST_MS }),
    headers: fc.dictionary(fc.constantFrom('a', 'ワ', 'group'), bytes),
  });
  const list = fc.array(record, { minLength: 1 });
  const property = fc.asyncProperty(list, fc.constantFrom(0, 1), async (records, compression) => {
    const batch = await encode(records, { compression });
    const theirs = (await decodeBatch(new Decoder(batch))).records;
    const ours = slicesOf(batch)[0].records.map((each) => ({ ...each, headers: each.headers }));
    expect(ours).toEqual(
      theirs.map(({ offset, timestamp, key, value, headers }) => {
        return { offset: +offset, batch: 40, timeMs: +timestamp, key, value, headers };
      }),
    );
  });
  await fc.assert(property, { seed: 11, numRuns: 100 });
});

it('passes over a batch that compaction has emptied', async () => {
  const emptied = await encode([], { lastOffsetDelta: 9 });
  expect(slicesOf(emptied)).toEqual([{ records: [], nextOffset: 50 }]);
});

it('leaves a batch that is cut off to the next fetch', async () => {
  const [first, second] = await Promise.all(
    ['40', '41'].map((firstOffset) => encode([{ value: 'x' }], { firstOffset })),
  );
  for (let kept = 0; kept < second.length; kept++) {
    const fetched = Buffer.concat([first, second.subarray(0, kept)]);
    expect(slicesOf(fetched)).toMatchObject([{ records: [{ offset: 40 }], nextOffset: 41 }]);
  }
});

it('hands a large batch over in slices, each of which says where the next starts', async () => {
  const slices = slicesOf(await encode(Array(12_000).fill({ value: 'x' })));
  expect(slices.map(({ records, nextOffset }) => [records.length, nextOffset])).toEqual([
    [5_000, 5_040],
    [5_000, 10_040],
    [2_000, 12_040],
  ]);
});
