import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runJob } from 'wiki-edits';
import job from './editors.js';

test('counts edits and their users in each window', () => {
  const { results, deadLetters } = runJob(job, [
    { timeMs: 1_000, value: { user: 'a', byteDiff: 5 } },
    { timeMs: 2_000, value: { user: 'a', byteDiff: -1 } },
    { timeMs: 3_000, value: 'not an edit' },
    { timeMs: 5_000, value: { user: 'b', byteDiff: 9, bot: true } },
  ]);
  assert.deepEqual(results, [
    { key: 'people', value: 'people: 2 edits by 1', timeMs: 4_999 },
    { key: 'bots', value: 'bots: 1 edits by 1', timeMs: 9_999 },
  ]);
  assert.deepEqual(deadLetters, [{ value: 'not an edit', reason: 'the value is not JSON' }]);
});
