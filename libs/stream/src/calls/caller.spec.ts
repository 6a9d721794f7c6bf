import { setImmediate } from 'node:timers/promises';
import { expect, it, onTestFinished, vi } from 'vitest';
import { decodeText, planOf, source, Task } from '../index.js';

const NOW = { wallMs: 0, monotonicMs: 0 };
const refuse = () => {
  throw new Error('the pool is closed');
};

/** A task that has read some records, whose calls are under way. */
async function startTask(steps, count = 1, options = {}) {
  const plan = planOf(steps(source('in', decodeText)).sink('out'), {
    group: 'g',
    dlqTopic: 'dlq',
    onException: 'dead-letter',
  });
  const checkpoint = { offset: 0, closedUntilMs: 0, refused: [] };
  const task = new Task(plan, plan.stages[0], {
    partition: 0,
    partitionCount: 1,
    checkpoint,
    ...options,
  });
  const record = { timeMs: 0, key: null, value: Buffer.from('a') };
  const records = Array.from({ length: count }, (_, offset) => ({ ...record, offset }));
  task.read({ records, nextOffset: count, endOffset: count, askedAtMs: 0 }, NOW, () => false);
  return task;
}

const FAILURES = [
  ['its call', (items) => items.mapAsync(() => setImmediate().then(refuse), { retries: 0 })],
  ['a step after its call', (items) => items.mapAsync(() => setImmediate()).map(refuse)],
];

it.each(FAILURES)('a task that is stopping commits nothing if %s fails', async (_, steps) => {
  const task = await startTask(steps);
  task.calls.caller.stopRetrying();
  await expect(task.takeCommit()).rejects.toThrow('the job has stopped');
});

it.each(FAILURES)(
  'one that is kept through a rebalance sets the item aside if %s fails',
  async (_, steps) => {
    const task = await startTask(steps);
    task.calls.caller.stopRetrying();
    task.calls.caller.resume();
    expect((await task.takeCommit()).writes).toMatchObject([{ kind: 'letter', offset: 0 }]);
  },
);

it('a service that hangs is an outage after three timeouts, and its queue does not count as moving', async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const hang = () => new Promise(() => undefined);
  const { calls } = await startTask(
    (items) => items.mapAsync(hang, { concurrency: 2, timeout: '1s' }),
    6,
  );
  await vi.advanceTimersByTimeAsync(1_500);
  calls.haveMoved();
  await vi.advanceTimersByTimeAsync(1_000);
  expect([calls.haveMoved(), calls.caller.outage]).toEqual([false, undefined]);
  await vi.advanceTimersByTimeAsync(1_000);
  expect(calls.caller.outage).toBe('mapAsync fails: no answer within 1 s');
  calls.caller.abandon();
});

it("an outage names the error's class, and only onCallFailure gets its text", async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const onCallFailure = vi.fn();
  const rejectItem = () => Promise.reject(new RangeError('ann@example.org'));
  const { calls } = await startTask((items) => items.mapAsync(rejectItem), 1, { onCallFailure });
  await vi.advanceTimersByTimeAsync(1_000);
  expect(calls.caller.outage).toBe('mapAsync fails: it threw RangeError');
  expect(onCallFailure).toHaveBeenCalledWith('ann@example.org');
  calls.caller.abandon();
});
