import { expect, it } from 'vitest';
import { rowsOf } from './lanes.js';

//  0        a source
//  | 1      another
//  2'       their join, behind a shuffle
//  |\
//  3 |      a sink
//    4      another
it('draws a join of two sources, and a branch to two sinks', () => {
  const inputs = [[], [], [0, 1], [2], [2]];
  const rows = rowsOf(inputs.map((own, at) => ({ inputs: own, stages: [Math.min(at, 2)] })));
  const lanes = (edges) =>
    edges.map(({ lane, isShuffle }) => `${lane}${isShuffle ? '~' : ''}`).join();
  expect(
    rows.map((row) => [row.lane, ...[row.arriving, row.passing, row.leaving].map(lanes)]),
  ).toEqual([
    [0, '', '', '0~'],
    [1, '', '0~', '1~'],
    [0, '0~,1~', '', '0,1'],
    [0, '0', '1', ''],
    [1, '1', '', ''],
  ]);
});
