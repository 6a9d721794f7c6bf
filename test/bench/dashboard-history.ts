import process from 'node:process';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { createTopic, pipeline, produce } from '../support/kafka.js';
import { complaints, start } from '../support/processes.js';
import { machine, peakMegabytes, percentiles } from '../support/report.js';
import { resultOf } from '../support/results.js';

const RESULTS = Number(process.env.BENCH_RESULTS ?? 3_000_000);
const USERS = Number(process.env.BENCH_USERS ?? 120_000);
const PARTITIONS = 6;
const DAY_MS = 86_400_000;
const SENT_AT_ONCE = 3_000;

// It fails on a wrong total only. The figures are for people to judge.
it(`measures the history of a day of ${RESULTS} results`, { timeout: 1_800_000 }, async () => {
  const { env, results, group } = pipeline();
  await createTopic(results, PARTITIONS, { 'retention.ms': '-1' });
  const firstMs = Date.parse('2016-06-27T00:00:00Z');
  const resultAt = (n) => {
    const startMs = firstMs + Math.floor((n * DAY_MS) / RESULTS / 5_000) * 5_000;
    return resultOf(group, `Some user ${n % USERS}`, 1, startMs, (n % USERS) % PARTITIONS);
  };
  const sendOf = (first) =>
    Array.from({ length: Math.min(SENT_AT_ONCE, RESULTS - first) }, (_, n) => resultAt(first + n));
  for (let first = 0; first < RESULTS; first += 10 * SENT_AT_ONCE) {
    const firsts = Array.from({ length: 10 }, (_, n) => first + n * SENT_AT_ONCE);
    await produce(results, ...firsts.filter((each) => each < RESULTS).map(sendOf));
  }

  const dashboard = await start(['dashboard'], env).ready();
  const say = (text) => process.stdout.write(`${text}\n`);
  const cpuSeconds = () => dashboard.metric('wiki_process_cpu_seconds_total');
  // The live view reads its own history first.
  for (let before = -1; (await cpuSeconds()) - before > 0.1; await sleep(3_000)) {
    before = await cpuSeconds();
  }
  say(`${machine}\nBefore: peak ${await peakMegabytes(dashboard)} MB`);

  async function measure(name) {
    const [startedMs, cpuBefore, probesMs] = [performance.now(), await cpuSeconds(), []];
    let answer;
    void dashboard.get('/api/span').then(({ text }) => (answer = text));
    while (answer === undefined) {
      const askedMs = performance.now();
      await dashboard.get('/healthz');
      probesMs.push(Math.round(performance.now() - askedMs));
      await sleep(100);
    }
    const { view, reason } = JSON.parse(answer.trimEnd().split('\n').at(-1));
    if (view) expect(view.totals.added).toBe(RESULTS);
    const seconds = ((performance.now() - startedMs) / 1_000).toFixed(1);
    const cpu = ((await cpuSeconds()) - cpuBefore).toFixed(1);
    say(`${name}: ${seconds} s, ${cpu} s of CPU, peak ${await peakMegabytes(dashboard)} MB`);
    say(`  ${reason ?? `${view.keys} users`}; /healthz meanwhile ${percentiles(probesMs)}`);
  }
  await measure('The day');

  const cancelled = await fetch(`${await dashboard.url()}/api/span`);
  await cancelled.body.cancel();
  await sleep(1_000);
  const cpuAtCancel = await cpuSeconds();
  await sleep(5_000);
  say(`In 5 s after a cancel: ${((await cpuSeconds()) - cpuAtCancel).toFixed(2)} s of CPU`);

  await produce(results, sendOf(0));
  await measure('The day, with its first windows published again');
  expect(complaints(dashboard)).toEqual([]);
});
