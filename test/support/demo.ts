import { expect } from 'vitest';

export const DEMO = ['up', '--demo', '--window', '500ms', '--demo-rate', '20'];
const RESULT = /^\((Demo[\w ]+|192\.0\.2\.\d+),-?\d+\)$/;

/** Waits until a process has printed results of the simulated feed, and nothing else. */
export async function expectResults(running) {
  await expect.poll(() => running.lines().length).toBeGreaterThan(10);
  expect(running.lines().filter((line) => !RESULT.test(line))).toEqual([]);
}
