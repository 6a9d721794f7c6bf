import { expect, it, vi } from 'vitest';
import { decodeText, source } from 'wiki-edits';
import { planFor } from '../../../../test/support/partition.js';
import { UpstreamMonitor } from './upstream-monitor.js';

const counts = source('in', decodeText, { grace: 100 }).windowAll('1s').count();
const [stage] = planFor(counts.map(String).sink('out')).stages;

it.each([
  ['follows its records', (nowMs) => nowMs - 100, 0],
  ['lags behind them', (nowMs) => nowMs - 5_000, 0],
  ['stands still', () => 0, 1],
])('warns once at most of a watermark that %s', (_, getWatermarkMs, warningCount) => {
  const warn = vi.fn();
  const monitor = new UpstreamMonitor({ warn });
  for (let nowMs = 10_000; nowMs < 60_000; nowMs += 1_000) {
    const checkpoint = { closedUntilMs: getWatermarkMs(nowMs), newestMs: nowMs };
    monitor.observeCommit({ stage, partition: 0 }, checkpoint, nowMs);
  }
  expect(warn).toHaveBeenCalledTimes(warningCount);
});
