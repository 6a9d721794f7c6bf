import { setImmediate } from 'node:timers/promises';
import { expect, it, onTestFinished, vi } from 'vitest';
import { CommitLoop, LargeCommits } from './commit-loop.js';

/** A loop whose transactions end when the test says so. */
function loopOnHold(large) {
  const [commits, failures] = [[], []];
  const task = {
    ...{ work: [], weight: 0, commitWithinMs: Infinity },
    get isFull() {
      return this.weight > 10;
    },
    takeCommit() {
      const { work, weight } = this;
      Object.assign(this, { work: [], weight: 0, commitWithinMs: Infinity });
      return { work, weight };
    },
  };
  const commit = ({ work }) =>
    new Promise((resolve, reject) => commits.push({ work, resolve, reject }));
  const loop = new CommitLoop(task, commit, (error) => failures.push(error), large);
  const finish = (work, { weight = 1, withinMs = 0 } = {}) => {
    Object.assign(task, {
      work: [...task.work, work],
      weight: task.weight + weight,
      commitWithinMs: withinMs,
    });
    loop.check();
  };
  return { loop, finish, commits, failures, committed: () => commits.map(({ work }) => work) };
}

it('puts what gathers during one transaction into the next', async () => {
  const { finish, commits, committed } = loopOnHold();
  for (const work of [1, 2, 3]) finish(work);
  commits[0].resolve();
  await setImmediate();
  expect(committed()).toEqual([[1], [2, 3]]);
});

it('commits nothing after a failure', async () => {
  const { loop, finish, commits, failures } = loopOnHold();
  finish(1);
  finish(2);
  commits[0].reject('lost');
  await setImmediate();
  finish(3);
  await loop.settle();
  expect([commits.length, failures]).toEqual([1, ['lost']]);
});

it('lets work that nobody waits for gather, until other work is urgent or the loop ends', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  onTestFinished(() => vi.useRealTimers());
  const { loop, finish, commits, committed } = loopOnHold();
  const afterCommit = async (elapsedMs) => {
    commits.at(-1).resolve();
    await vi.advanceTimersByTimeAsync(elapsedMs);
  };
  finish(1);
  finish(2, { withinMs: 500 });
  await afterCommit(499);
  finish(3, { withinMs: 500 });
  expect(committed()).toEqual([[1]]);
  await afterCommit(1);
  await afterCommit(0);
  finish(4, { withinMs: 500 });
  finish(5);
  await afterCommit(0);
  finish(6, { withinMs: 500 });
  void loop.settle();
  await afterCommit(0);
  expect(committed()).toEqual([[1], [2, 3], [4, 5], [6]]);
});

it('makes the reader wait while the task is full', async () => {
  const { loop, finish, commits } = loopOnHold();
  finish(1);
  finish(2, { weight: 11 });
  const room = loop.untilRoom().then(() => 'room');
  expect(await Promise.race([room, setImmediate('waiting')])).toBe('waiting');
  commits[0].resolve();
  expect(await room).toBe('room');
});

it('runs one large transaction of a member at a time, and small ones beside it', async () => {
  const large = new LargeCommits();
  const loops = [30_000, 40_000, 1].map((weight) => {
    const each = loopOnHold(large);
    each.finish(weight, { weight });
    return each;
  });
  const started = () => loops.flatMap(({ committed }) => committed().flat());
  await setImmediate();
  expect(started()).toEqual([30_000, 1]);
  loops[0].commits[0].reject(new Error('even a failure ends its turn'));
  await expect.poll(started).toEqual([30_000, 40_000, 1]);
});
