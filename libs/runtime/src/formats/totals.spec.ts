import { Tally } from '@wiki-edits/stream';
import { expect, it } from 'vitest';
import { encodeMetadata, totalsIn } from './checkpoint-metadata.js';
import { totalsAfter } from './totals.js';

const PLAN = { stepsId: 'a', stages: [{ topic: 'in' }, { topic: 'shuffle' }] };
const CHECKPOINT = { offset: 1, closedUntilMs: 0, refused: [] };
const COMMIT = {
  tally: Object.assign(new Tally(), { taken: 2, late: 1, passed: [undefined, 2, 0] }),
  writes: [{ kind: 'result' }, { kind: 'shuffled', topic: 'shuffle' }, { kind: 'watermark' }],
};
const stored = (totals) =>
  totalsIn({ metadata: encodeMetadata(CHECKPOINT, {}, undefined, totals) });

it('adds each commit to what is stored, and starts again for a job with other steps', () => {
  const first = stored({ ...totalsAfter(undefined, COMMIT, PLAN), sinceMs: 5 });
  expect(stored(totalsAfter(first, COMMIT, PLAN))).toEqual({
    ...{ stepsId: 'a', sinceMs: 5, atMs: expect.any(Number), taken: 4, late: 2, results: 2 },
    ...{ repeats: 0, setAside: 0, passed: { 1: 4 }, sent: { 1: 2 } },
  });
  expect(totalsAfter(first, COMMIT, { ...PLAN, stepsId: 'b' })).toMatchObject({ taken: 2 });
});

it('keeps its time through a commit that has only a watermark', () => {
  const before = { ...totalsAfter(undefined, COMMIT, PLAN), atMs: 5 };
  const watermarkOnly = { tally: new Tally(), writes: [{ kind: 'watermark' }] };
  expect(totalsAfter(before, watermarkOnly, PLAN).atMs).toBe(5);
  expect(totalsAfter(before, COMMIT, PLAN).atMs).toBeGreaterThan(5);
});

it('leaves out totals for which a broker would refuse the commit', () => {
  const totals = { ...totalsAfter(undefined, COMMIT, PLAN), passed: Array(3_000).fill(1) };
  expect(encodeMetadata(CHECKPOINT, {}, undefined, totals)).toBe('{"version":4,"closedUntilMs":0}');
});

it.each([null, 7, {}, { stepsId: 'a', taken: 'many' }])('takes %j for no totals', (totals) => {
  expect(totalsIn({ metadata: JSON.stringify({ totals }) })).toBeUndefined();
});
