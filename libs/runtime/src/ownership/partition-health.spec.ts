import { beforeEach, expect, it, vi } from 'vitest';
import { PartitionHealth } from './partition-health.js';

const STORED = { offset: 0, closedUntilMs: 0 };
const END = 1_000;

let nowMs, health;
beforeEach(() => {
  nowMs = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => nowMs);
  health = new PartitionHealth();
  return () => clock.mockRestore();
});

/** Takes the partition over, and reads one offset a second. */
function takeOverAndRead(count) {
  health.tookOver(STORED);
  for (let nextOffset = 1; nextOffset <= count; nextOffset++) {
    nowMs += 1_000;
    health.read({ nextOffset, endOffset: END });
  }
}
const idleSeconds = () => (nowMs - health.standstill.sinceMs) / 1_000;

it('to read a long window again after one error is progress', () => {
  takeOverAndRead(500);
  health.interrupted('a leader has moved');
  takeOverAndRead(400);
  expect(idleSeconds()).toBe(0);
});

it('to read the same records at every rebalance is not', () => {
  for (let round = 0; round < 6; round++) takeOverAndRead(30);
  expect([idleSeconds(), health.standstill.reason]).toEqual([90, expect.stringMatching(/again/)]);
});

it('to read new records is not, while every commit fails', () => {
  takeOverAndRead(1);
  health.finished();
  health.failed('refused', 'lasting');
  takeOverAndRead(101);
  expect([idleSeconds(), health.standstill.reason]).toEqual([101, 'refused']);
});

it.each([
  ['a window', STORED, { offset: 0, closedUntilMs: 5_000 }],
  ['a checkpoint that was worked out', null, STORED],
])('the next takeover shows that the commit of %s succeeded', (_, before, after) => {
  health.tookOver(before);
  health.finished();
  health.failed('no answer', 'transient');
  nowMs += 100_000;
  health.tookOver(after);
  expect(idleSeconds()).toBe(0);
});

it.each([
  ['lasting', 2],
  ['transient', 10],
])('a partition keeps failing after a %s error has come %i times', (kind, times) => {
  for (let count = 0; count < times; count++) {
    expect(health.keepsFailing).toBe(false);
    health.failed('an error', kind);
  }
  expect(health.keepsFailing).toBe(true);
  health.committed(STORED, false);
  expect(health.keepsFailing).toBe(false);
});
