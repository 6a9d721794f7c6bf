import { expect, it } from 'vitest';
import { ProgressQuestion } from './progress-watch.js';

async function answersWith(progress, batches) {
  const question = new ProgressQuestion({ since: async () => ({ progress, answeredAtMs: 10 }) });
  await question.ask(0);
  return batches.map((batch) => question.pass(batch) === progress);
}

it('gives a response at once to a task with more to read, and never with an old end', async () => {
  const batches = [
    { askedAtMs: 9, nextOffset: 5, endOffset: 5 },
    { askedAtMs: 9, nextOffset: 6, endOffset: 8 },
    { askedAtMs: 11, nextOffset: 8, endOffset: 8 },
  ];
  expect(await answersWith({}, batches)).toEqual([false, true, false]);
});

it('holds a response until a later fetch has reached the end', async () => {
  const batches = [9, 11].map((askedAtMs) => ({ askedAtMs, nextOffset: 5, endOffset: 5 }));
  expect(await answersWith({}, batches)).toEqual([false, true]);
});
