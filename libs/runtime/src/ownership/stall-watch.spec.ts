import { expect, it, onTestFinished, vi } from 'vitest';
import { StallWatch } from './stall-watch.js';

it.each([
  ['kept checking', 1_000, 'it is still being taken over'],
  ['was blocked', 11_000, 'this process was held up'],
])('gives the reason for a stall in a process that %s', async (_, stepMs, reason) => {
  vi.useFakeTimers({ toFake: ['setTimeout'] });
  let nowMs = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => nowMs);
  const stop = new AbortController();
  onTestFinished(() => {
    stop.abort();
    clock.mockRestore();
    vi.useRealTimers();
  });
  const errors = [];
  const connection = { dependOn: () => undefined, log: { error: (line) => errors.push(line) } };
  const watch = new StallWatch({ stallTimeoutMs: 10_000 }, connection);
  watch.assign([{ partition: 0, stage: { topic: 'edits', label: '' } }]);
  void watch.run(stop.signal);
  while (nowMs < 11_000) {
    nowMs += stepMs;
    await vi.advanceTimersByTimeAsync(1_000);
  }
  expect(errors).toEqual([expect.stringContaining(`partition 0 of edits: ${reason}`)]);
});
