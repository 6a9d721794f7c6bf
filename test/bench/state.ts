import { Agent, get } from 'node:http';
import process from 'node:process';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectProducer, followTopic, sendInChunks } from '@wiki-edits/kafka';
import { Connection } from '@wiki-edits/observability';
import { expect, it, onTestFinished } from 'vitest';
import { jobFile } from '../support/job-file.js';
import { broker, consume, createTopic, kafka, pipeline, quiet } from '../support/kafka.js';
import { start } from '../support/processes.js';
import { seeded } from '../support/random.js';
import { peakMegabytes, percentiles } from '../support/report.js';
import { cpuShareOf, runToTheEnd, say, writeLive } from './measuring/load.js';

// Rebalances, queries, timers and joins with much state. It fails on wrong output only.

const LONG = { timeout: 3_600_000 };
const PATIENT = { timeout: 1_800_000, interval: 1_000 };
const KEYS = Number(process.env.BENCH_KEYS ?? 1_000_000);
const QUERY_SECONDS = Number(process.env.BENCH_SECONDS ?? 30);
const PARTITIONS = 6;
const RATE = 1_000;
/** A tenth of the live records go to these keys, so that each changes between two queries. */
const HOT_KEYS = 6;
const DAY_MS = 86_400_000;

const jobOf = (chain) =>
  jobFile(`export default ({ editsTopic, resultTopic }) => ${chain}.sink(resultTopic);`);

async function fill(topic, count, messageAt, partitions = PARTITIONS) {
  function* messages() {
    for (let n = 0; n < count; n++) yield { partition: n % partitions, ...messageAt(n) };
  }
  await createTopic(topic, partitions, { 'retention.ms': '-1' });
  await kafka(async (client) => sendInChunks(await connectProducer(client, {}), topic, messages()));
}

async function untilStateHas(member, keys) {
  const held = async () => {
    const counts = (await member.get('/metrics')).text.match(
      /(?<=^wiki_aggregator_state_keys.* )\d+$/gm,
    );
    return counts?.reduce((sum, each) => sum + +each, 0);
  };
  await expect.poll(held, PATIENT).toBeGreaterThanOrEqual(keys);
}

/** Returns a way to find the longest time without a committed result, in each task, while `work` runs. */
function watchGaps(topic, stop) {
  let tasks;
  const read = (records) => {
    for (const { headers } of tasks ? records : []) {
      const task = tasks[Number(headers['source-partition'])];
      [task.gapMs, task.lastMs] = [Math.max(task.gapMs, Date.now() - task.lastMs), Date.now()];
    }
  };
  void followTopic(
    { brokers: [broker], topic, rewind: 0 },
    new Connection(quiet.log),
    { read },
    stop,
  );
  return async (work) => {
    tasks = Array.from({ length: PARTITIONS }, () => ({ lastMs: Date.now(), gapMs: 0 }));
    await work();
    await sleep(3_000);
    return tasks.map(({ gapMs, lastMs }) => Math.max(gapMs, Date.now() - lastMs));
  };
}

const agent = new Agent({ keepAlive: true });
const query = (url, key) =>
  new Promise((resolve, reject) => {
    get(`${url}/state/counts/${key}`, { agent }, resolve).on('error', reject);
  }).then(async (response) => ({
    status: response.statusCode,
    ...JSON.parse(await text(response)),
  }));

const ownPartitionsOf = ({ stderr }) =>
  stderr
    .match(/(?<=partitions )[\d, ]+(?= of \S+-shuffle)/g)
    .at(-1)
    .split(', ')
    .map(Number);
const lastRestoreOf = ({ stderr }) => {
  const [, keys, seconds] = [...stderr.matchAll(/Restored (\d+) keys in ([\d.]+) s/g)].at(-1);
  return `${keys} keys restored in ${seconds} s, ${Math.round(keys / seconds)} a second`;
};

it.each([
  ['on event time', ", { grace: 0, idle: '1s' }"],
  ['without a grace', ''],
])('rebalances and queries of a running count %s', LONG, async (name, options) => {
  const { edits, results, env, aggregate } = pipeline({
    WIKI_JOB: jobOf(
      `source(editsTopic, decodeText${options}).keyBy(String).count().store('counts').map((_, n) => n)`,
    ),
  });
  const firstMs = Date.now() - DAY_MS;
  await fill(edits, KEYS, (n) => ({ value: `user${n}`, timestamp: `${firstMs + n}` }));
  const stayer = await aggregate();
  await untilStateHas(stayer, KEYS);
  say(`${KEYS} keys ${name}: one member has peaked at ${await peakMegabytes(stayer)} MB`);

  const [random, over] = [seeded(1), new AbortController()];
  onTestFinished(() => over.abort());
  const gapsDuring = watchGaps(results, over.signal);
  const aKey = () => `user${random.below(random.chance(0.1) ? HOT_KEYS : KEYS)}`;
  const writing = writeLive(edits, RATE, random, () => ({ value: aKey() }), over.signal);
  await sleep(10_000);
  say(
    `With no rebalance, the longest gap in a task's results is ${Math.max(...(await gapsDuring(() => sleep(5_000))))} ms`,
  );

  const report = (what, gapsMs, stayed, restorer) => {
    const longest = (hasStayed) =>
      Math.max(...gapsMs.filter((_, n) => stayed.includes(n) === hasStayed));
    say(
      `${what}: tasks that stay pause ${longest(true)} ms, those that move ${longest(false)} ms; ${lastRestoreOf(restorer)}`,
    );
  };
  const join = async () => {
    const joiner = start(['aggregate'], env);
    const gapsMs = await gapsDuring(() => joiner.says(/Reading .*-shuffle/));
    report('A member joins', gapsMs, ownPartitionsOf(stayer), joiner);
    return joiner;
  };
  const leave = async (member, signal) => {
    const stayed = ownPartitionsOf(stayer);
    const gapsMs = await gapsDuring(async () => {
      await member.stop(signal);
      await expect.poll(() => ownPartitionsOf(stayer)).toHaveLength(PARTITIONS);
    });
    report(`It leaves by ${signal}`, gapsMs, stayed, stayer);
  };
  await leave(await join(), 'SIGTERM');
  const other = await join();

  const url = await stayer.url();
  const delaysMs = [];
  for (const endMs = Date.now() + QUERY_SECONDS * 1_000; Date.now() < endMs; await sleep(5)) {
    const startedMs = performance.now();
    const { status } = await query(url, aKey());
    delaysMs.push(Math.round(10 * (performance.now() - startedMs)) / 10);
    expect(status).toBe(200);
  }
  say(`Queries, of which half are passed on to the other member: ${percentiles(delaysMs)}`);

  // A count that was shown and then rolled back would be followed by a lower one.
  const [highest, watched] = [Array(HOT_KEYS).fill(0), new AbortController()];
  const watch = async () => {
    for (let n = 0; !watched.signal.aborted; n = (n + 1) % HOT_KEYS) {
      const { status, results: [{ value } = { value: highest[n] }] = [] } = await query(
        url,
        `user${n}`,
      );
      expect([200, 503]).toContain(status);
      expect(value).toBeGreaterThanOrEqual(highest[n]);
      highest[n] = value;
      await sleep(5);
    }
  };
  await Promise.all([watch(), leave(other, 'SIGKILL').finally(() => watched.abort())]);
  over.abort();
  await writing;
});

it('the cost of timers that are not due', LONG, async () => {
  const { edits, aggregate } = pipeline({
    WIKI_JOB:
      jobOf(`source(editsTopic, decodeText, { grace: 0, idle: '1s' }).keyBy(String).process({
      onItem: (_, key, { timeMs, setTimer }) => setTimer(timeMs + ${30 * DAY_MS}),
      onTimer: (_, { key, emit }) => emit(key),
    })`),
  });
  const idleShare = async (member) =>
    sleep(10_000).then(() => cpuShareOf(member, () => sleep(20_000)));
  await createTopic(edits, PARTITIONS);
  const member = await aggregate();
  const without = await idleShare(member);
  await member.stop();
  const firstMs = Date.now() - DAY_MS;
  await fill(edits, KEYS, (n) => ({ value: `user${n}`, timestamp: `${firstMs + n}` }));
  // The first member's time has not moved, because it had no record.
  const second = await aggregate();
  await untilStateHas(second, KEYS);
  say(
    `With no input: ${without} with no timer, and ${await idleShare(second)} with ${KEYS}; ${await peakMegabytes(second)} MB at the peak`,
  );
  expect(await second.metric('wiki_aggregator_results_total')).toBe(0);
});

/** The lefts take two days and the rights the second of them, so the rights start a day ahead. */
async function joinBacklog(lefts) {
  const { edits, results, env } = pipeline({
    WIKI_JOB: jobOf(`source(editsTopic, json(), { grace: '1s' }).keyBy(({ id }) => id)
      .leftJoin(source(editsTopic + '-right', json(), { grace: '5s' }).keyBy(({ id }) => id), { within: '1m' })
      .keyBy(([, right]) => String(!!right)).window('30d').count().map((isPaired, n) => isPaired + ' ' + n)`),
  });
  const firstMs = Date.now() - 3 * DAY_MS;
  const itemAt = (n) => ({
    value: JSON.stringify({ id: `order${n}`, note: 'x'.repeat(100) }),
    timestamp: `${firstMs + Math.floor((2 * DAY_MS * n) / lefts)}`,
  });
  await fill(edits, lefts, itemAt);
  await fill(`${edits}-right`, lefts / 2, (n) => itemAt(lefts / 2 + n), 2);
  const { peak, seconds, log } = await runToTheEnd(env);
  const counts = { true: 0, false: 0 };
  const reader = consume(results);
  for (const [isPaired, n] of (await reader.complete()).map(({ value }) => value.split(' ')))
    counts[isPaired] += +n;
  expect(counts).toEqual({ true: lefts / 2, false: lefts / 2 });
  const rereads = log.includes('read again') ? ', with items read again' : '';
  return {
    peak,
    text: `${1.5 * lefts} records in ${seconds.toFixed(1)} s and ${peak} MB${rereads}`,
  };
}

it('the memory of a join whose one side is a day ahead', LONG, async () => {
  const [small, large] = [await joinBacklog(KEYS / 5), await joinBacklog(2 * KEYS)];
  say(`A join: ${small.text}, ${large.text} (${(large.peak / small.peak).toFixed(2)}×)`);
});
