import { expect, it } from 'vitest';
import { MAX_SAVED_LENGTH } from '@wiki-edits/wiki';
import { readLines } from './text-lines.js';

async function linesOf(chunks) {
  const lines = [];
  for await (const group of readLines(chunks)) lines.push(...group);
  return lines;
}

it('gives the same lines wherever the bytes are split', async () => {
  const bytes = Buffer.from('\ufeffä\r\n\n語\rlast');
  for (let at = 3; at <= bytes.length; at++) {
    expect(await linesOf([bytes.subarray(0, at), bytes.subarray(at)])).toEqual([
      'ä',
      '',
      '語',
      'last',
    ]);
  }
});

it('keeps little of an endless line, but enough to show that it is too long', async () => {
  const chunks = [...Array(200).fill(Buffer.alloc(65_536, 'x')), Buffer.from('\nnext\n')];
  const [long, next] = await linesOf(chunks);
  expect(long.length).toBeGreaterThan(MAX_SAVED_LENGTH);
  expect(long.length).toBeLessThanOrEqual(2 * MAX_SAVED_LENGTH);
  expect(next).toBe('next');
});
