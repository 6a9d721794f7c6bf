import { setTimeout as sleep } from 'node:timers/promises';
import { KafkaLog } from '@wiki-edits/kafka';
import { scanSlices } from '../../../libs/runtime/src/log/scan.js';
import { expect } from 'vitest';
import { admin, createTopic, kafka, KEPT_FOR_EVER, pipeline } from '../../support/kafka.js';
import { usageOf } from './engines.js';

const SAMPLE_MS = 50;
/** An engine is done when its results have stopped coming for this long. */
const QUIET_MS = 2_500;
const PATIENCE_MS = 1_800_000;
/** The steady rate is measured between these shares of the work. */
const STEADY = { from: 0.2, until: 0.9 };

export const removeTopics = (...topics) => admin((client) => client.deleteTopics({ topics }));

/**
 * Launches new processes in a new group on a backlog, and times them until the last result is readable.
 * The results are read only afterwards, so that no reader takes the engine's cores.
 *
 * The backlog has `records` to read, which must give `results`. Its `newCheck` makes an object that
 * is given each result with `add`, which says whether that is one of them, and then names any `fault`.
 */
export async function drain(backlog, ...launchers) {
  const names = { ...pipeline(), edits: backlog.topic };
  await createTopic(names.results, backlog.partitions, KEPT_FOR_EVER);
  const samples = await kafka(async (client) => {
    const log = new KafkaLog(client);
    const taken = await sampleRun(log, names, backlog.results, launchers);
    const check = backlog.newCheck();
    await countResults(log, names.results, taken, check);
    expect(check.fault()).toBeUndefined();
    return taken;
  });
  await removeTopics(...(await topicsOf(names)));

  const reaching = (share) =>
    samples.find(({ results }) => results > 0 && results >= share * backlog.results);
  const [first, from, until, last] = [0, STEADY.from, STEADY.until, 1].map(reaching);
  // Every load's results are spread evenly over its input, so their share is that of the input.
  const steadyRecords = (backlog.records * (until.results - from.results)) / backlog.results;
  return {
    ...last.usage,
    seconds: last.seconds,
    firstResultSeconds: first.seconds,
    perSecond: backlog.records / last.seconds,
    steadyPerSecond: steadyRecords / (until.seconds - from.seconds),
    perCpuSecond: backlog.records / last.usage.cpuSeconds,
  };
}

/** Notes how far each partition of the results is readable, whenever that has changed. */
async function sampleRun(log, names, results, launchers) {
  await log.bounds(names.results);
  const launchedAtMs = performance.now();
  const engines = launchers.map((launch) => launch(names));
  const samples = [];
  let [offsets, changedAtMs, usage] = [0, launchedAtMs, undefined];
  for (let isDone = false; !isDone; await sleep(SAMPLE_MS)) {
    const exits = engines.map(({ child }) => child.exitCode ?? child.signalCode);
    const failed = engines.find((_, at) => exits[at]);
    if (failed) throw new Error(`an engine has failed: ${failed.stderr}`);
    const ends = [];
    for (const { partition, endOffset } of await log.bounds(names.results))
      ends[partition] = endOffset;
    const nowMs = performance.now();
    usage = usageOf(...engines) ?? usage;
    const total = ends.reduce((sum, end) => sum + end);
    if (total > offsets) {
      [offsets, changedAtMs] = [total, nowMs];
      samples.push({ seconds: (nowMs - launchedAtMs) / 1_000, ends, usage, results: 0 });
    }
    if (nowMs - changedAtMs > PATIENCE_MS) throw new Error(`no result comes to ${names.results}`);
    // Transaction markers take offsets too, so the count alone does not show the end.
    const mayBeDone = engines.some(({ endsByItself }) => endsByItself)
      ? exits.every((exit) => exit === 0)
      : offsets >= results;
    isDone = mayBeDone && nowMs - changedAtMs > QUIET_MS;
  }
  await Promise.all(engines.map((engine) => engine.stop('SIGKILL')));
  return samples;
}

/** Checks every result, and gives each sample the number of those that were readable by then. */
async function countResults(log, topic, samples, check) {
  for (const range of await log.bounds(topic)) {
    let [at, count] = [0, 0];
    for await (const { records } of scanSlices(log, { topic, ...range })) {
      for (const record of records) {
        while (samples[at]?.ends[range.partition] <= record.offset) samples[at++].results += count;
        if (check.add(record)) count += 1;
      }
    }
    for (const sample of samples.slice(at)) sample.results += count;
  }
}

/** The results, and the topics that an engine has made for its group. */
async function topicsOf({ results, group }) {
  const all = await admin((client) => client.listTopics());
  return [results, ...all.filter((topic) => topic.startsWith(group))];
}
