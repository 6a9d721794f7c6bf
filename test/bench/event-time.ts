import process from 'node:process';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectProducer, sendInChunks } from '@wiki-edits/kafka';
import { expect, it } from 'vitest';
import { jobFile } from '../support/job-file.js';
import { consume, createTopic, edit, kafka, pipeline, topics } from '../support/kafka.js';
import { seeded } from '../support/random.js';
import { percentiles } from '../support/report.js';
import { cpuShareOf, runToTheEnd, say, writeLive } from './measuring/load.js';

// The delay, the idle cost and the memory of a job on event time. It fails on wrong output only.

const LONG = { timeout: 3_600_000 };
const SECONDS = Number(process.env.BENCH_SECONDS ?? 120);
const BACKLOG = Number(process.env.BENCH_EDITS ?? 300_000);
const WARM_UP_SECONDS = 20;
const PARTITIONS = 6;
const USERS = 1_000;
const DAY_MS = 86_400_000;

/** Counts each user's edits in windows, and then adds those counts up. */
const twoWindows = (length, options) =>
  jobFile(`export default ({ editsTopic, resultTopic }) =>
    source(editsTopic, decodeEdit, ${options}).distinct((edit) => edit.id)
      .keyBy((edit) => edit.user).window('${length}').count().map((_, edits) => edits)
      .windowAll('${length}').sum(Number).map((_, edits) => edits).sink(resultTopic);`);

const totalOf = (reader) => reader.values().reduce((total, edits) => total + Number(edits), 0);

it.each([1_000, 3])(
  'the delay of two windows in a row at %i records a second',
  LONG,
  async (rate) => {
    const { edits, results, group, aggregate } = pipeline({
      WIKI_JOB: twoWindows('1s', "{ grace: 0, idle: '1s' }"),
    });
    const member = await aggregate();
    const reader = consume(results);
    const random = seeded(rate);
    const anEdit = () => edit(`user${random.below(USERS)}`, 1, Date.now());
    const write = (seconds) =>
      writeLive(edits, rate, random, anEdit, AbortSignal.timeout(seconds * 1_000));
    let written = await write(WARM_UP_SECONDS);
    const [delays, fromMs] = [[], Date.now() + 2_000];
    reader.onRecord(({ headers }) => {
      const endMs = Number(headers['window-end']);
      if (endMs > fromMs && endMs < fromMs + (SECONDS - 3) * 1_000) delays.push(Date.now() - endMs);
    });
    const busy = await cpuShareOf(member, async () => (written += await write(SECONDS)));
    const late = await member.metric('wiki_aggregator_late_records_total');
    await expect.poll(() => totalOf(reader)).toBe(written - late);
    say(
      `${rate} a second: window end to reader ${percentiles(delays)}; ${late} of ${written} late; ${busy}`,
    );

    const shuffled = async () =>
      (await topics((all) => all.bounds(`${group}-shuffle`))).reduce(
        (sum, { endOffset }) => sum + endOffset,
        0,
      );
    await sleep(10_000);
    const before = await shuffled();
    const idle = await cpuShareOf(member, () => sleep(30_000));
    say(
      `Then with no input for 30 s: ${idle}, ${(await shuffled()) - before} new offsets in the shuffle`,
    );
  },
);

/** 100 edits a second of event time. `aheadMs` is added to the times of the first partition. */
function* backlog(count, aheadMs) {
  const random = seeded(count);
  const firstMs = Date.now() - 2 * DAY_MS - 10 * count;
  for (let n = 0; n < count; n++) {
    const partition = n % PARTITIONS;
    const timeMs = firstMs + 10 * n - random.below(20_000) + (partition === 0 ? aheadMs : 0);
    const more = { id: `wiki.example:${n}`, title: `Page ${n}`, summary: 'x'.repeat(200) };
    yield { ...edit(`user${random.below(USERS)}`, 1, timeMs, more), partition };
  }
}

async function drain(count, aheadMs) {
  const { edits, results, env } = pipeline({ WIKI_JOB: twoWindows('1m', "{ grace: '30s' }") });
  await createTopic(edits, PARTITIONS, { 'retention.ms': '-1' });
  await kafka(async (client) =>
    sendInChunks(await connectProducer(client, {}), edits, backlog(count, aheadMs)),
  );
  const { peak, seconds } = await runToTheEnd(env);
  const reader = consume(results);
  await reader.complete();
  expect(totalOf(reader)).toBe(count);
  return { peak, text: `${count} records in ${seconds.toFixed(1)} s and ${peak} MB` };
}

it.each([
  ['even partitions', 0],
  ['one partition a day ahead', DAY_MS],
])('the memory over a backlog with %s', LONG, async (name, aheadMs) => {
  const [small, large] = [await drain(BACKLOG, aheadMs), await drain(10 * BACKLOG, aheadMs)];
  say(`With ${name}: ${small.text}, ${large.text} (${(large.peak / small.peak).toFixed(2)}×)`);
});
