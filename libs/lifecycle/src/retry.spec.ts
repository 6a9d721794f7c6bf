import { expect, it } from 'vitest';
import { backoffMs, retryUntilStopped } from './retry.js';

it.each([
  [0, 500],
  [1, 1_000],
  [4, 8_000],
  [9, 30_000],
  [5_000, 30_000],
])('backs off after %i earlier failures by up to %i ms', (failures, mostMs) => {
  const delayMs = backoffMs({ firstMs: 500, longestMs: 30_000 }, failures);
  expect(delayMs).toBeGreaterThanOrEqual(mostMs * 0.75);
  expect(delayMs).toBeLessThanOrEqual(mostMs);
});

it('retries until stopped, and does not report the failure that stopping causes', async () => {
  const stop = new AbortController();
  const reported = [];
  let attempts = 0;
  const attempt = async () => {
    if (++attempts === 20) stop.abort();
    throw attempts;
  };
  await retryUntilStopped(stop.signal, { firstMs: 1, longestMs: 1 }, attempt, (n) =>
    reported.push(n),
  );
  expect([attempts, reported.length]).toEqual([20, 19]);
});
