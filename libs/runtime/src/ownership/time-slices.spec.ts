import { expect, it, onTestFinished, vi } from 'vitest';
import { TimeSlice } from './time-slices.js';

it.each([
  { stepMs: 3, steps: 9 },
  { stepMs: 1_000, steps: 1 },
])('a slice allows $steps steps of $stepMs ms', ({ stepMs, steps }) => {
  let nowMs = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => nowMs);
  onTestFinished(() => clock.mockRestore());
  const slice = new TimeSlice();
  slice.start();
  while (!slice.isOver()) nowMs += stepMs;
  expect([nowMs / stepMs, slice.isOver()]).toEqual([steps, true]);
});
