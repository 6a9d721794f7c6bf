import { isDeepStrictEqual } from 'node:util';
import { planOf } from '@wiki-edits/stream';
import { seeded } from '../../support/random.js';
import { START_MS } from '../world.js';
import { buildJob } from './build-job.js';
import { expectedOf } from './oracle/expected.js';

const IDLE_AFTER_MS = 1_000;
const DELAYED_ITEM = /^\[(\d+),1,0,\d+,\[0,(\d+),(\d+),(\d+),/;

const headerOf = ({ headers }, name) => headers[name]?.toString();
const originOf = (record) =>
  ['source-topic', 'source-partition', 'source-offset']
    .map((name) => headerOf(record, name))
    .join(' ');

/** By source and partition: the case's records as the log has them. */
export function logsOf({ input: { partitions, records } }) {
  const logOf = (topic, partition) =>
    records
      .filter((record) => record.topic === topic && record.partition === partition)
      .map((record, offset) => ({ ...record, offset, key: null }));
  return Object.fromEntries(
    Object.entries(partitions).map(([topic, length]) => [
      topic,
      Array.from({ length }, (_, n) => logOf(topic, n)),
    ]),
  );
}

const isLate = (record) => headerOf(record, 'reason') === 'late';

/** Each as `topic partition offset step`. `jobSteps` are needed if the job has calls, which are not counted. */
export function readLateEntries(log, jobSteps = []) {
  const getStep = (index) =>
    index - jobSteps.slice(0, index).filter(({ operator }) => operator === 'mapAsync').length;
  return [...log.contents('late').flat(), ...log.contents('letters').flat().filter(isLate)].map(
    (record) => `${originOf(record)} ${getStep(parseInt(headerOf(record, 'step')))}`,
  );
}

export function readResults(log, topic) {
  return log
    .contents(topic)
    .flat()
    .map((record) => {
      // A window that closes before its time is stamped with the present.
      const endMs = headerOf(record, 'window-end');
      const timeMs = endMs === undefined ? record.timeMs : endMs - 1;
      return { key: record.key?.toString() ?? null, value: String(record.value), timeMs };
    });
}

/** What is wrong with all that a run has published. */
export function faultsIn(run, log) {
  const { description, stageOrder, idMemory, isLive } = run;
  const logs = logsOf(run);
  const letters = log.contents('letters').flat();
  const ofSource = (letter) => headerOf(letter, 'source-topic') in logs;
  const job = buildJob(description, { waiting: run.waits && seeded(run.seed) });
  const late = readLateEntries(log, job.steps);
  const idleEffects = isLive ? findIdleEffects({ description, job, logs, log, late }) : new Map();
  const options = { stageOrder, idMemory, isLive, idleEffects, nowMs: START_MS };
  const expected = expectedOf(description, logs, options);

  const found = {
    late: late.sort(),
    badRecords: letters
      .filter((letter) => ofSource(letter) && !isLate(letter))
      .map(originOf)
      .sort(),
    failures: letters.filter((letter) => !ofSource(letter)).length,
  };
  const owed = {
    late: expected.late.sort(),
    badRecords: expected.badRecords.sort(),
    failures: expected.failures,
  };
  for (const [topic, { results, isOrdered }] of Object.entries(expected.sinks)) {
    const published = readResults(log, topic);
    [found[topic], owed[topic]] = [byKey(published, isOrdered), byKey(results, isOrdered)];
  }
  return Object.keys(owed)
    .filter((name) => !isDeepStrictEqual(found[name], owed[name]))
    .map((name) => `${name} has ${JSON.stringify(found[name])}, not ${JSON.stringify(owed[name])}`);
}

/** Each key's results, in the order given if the sink promises one, and otherwise sorted. */
export function byKey(results, isOrdered) {
  const lines = new Map();
  for (const { key, value, timeMs } of results)
    lines.set(key, [...(lines.get(key) ?? []), `${timeMs} ${value}`]);
  if (!isOrdered) for (const each of lines.values()) each.sort();
  return Object.fromEntries([...lines].sort(([a], [b]) => (String(a) < String(b) ? -1 : 1)));
}

/**
 * Where time moved on while a partition was idle, only the output tells how far. This gives, by a
 * record's position: the steps for which it was late, the time at which it was ordered, and in `maxMs`
 * the furthest that the watermark can have got before the record came.
 */
function findIdleEffects({ description, job, logs, log, late }) {
  const effects = new Map();
  const getEffect = (position) => {
    if (!effects.has(position)) {
      const maxMs = getMaxIdleWatermarkMs(description, logs, position);
      effects.set(position, { maxMs, lateSteps: [] });
    }
    return effects.get(position);
  };
  const noteOrderTime = (position, timeMs) => {
    if (timeMs <= getEffect(position).maxMs) getEffect(position).orderedAtMs = timeMs;
  };

  for (const [, position, step] of late.map((entry) => /(.*) (.*)/.exec(entry))) {
    if (getEffect(position).maxMs > 0) getEffect(position).lateSteps.push(Number(step));
  }
  const { stages, sinkTopics } = planOf(job, { group: 'g' });
  for (const record of sinkTopics.flatMap((topic) => log.contents(topic).flat())) {
    if (headerOf(record, 'source-topic') in logs) noteOrderTime(originOf(record), record.timeMs);
  }
  for (const { topic } of stages.filter(({ source }) => !source)) {
    for (const { value } of log.contents(topic).flat()) {
      const [, timeMs, stage, partition, offset] = DELAYED_ITEM.exec(value)?.map(Number) ?? [];
      if (timeMs) noteOrderTime(`${stages[stage].topic} ${partition} ${offset}`, timeMs);
    }
  }
  return effects;
}

function getMaxIdleWatermarkMs({ sources }, logs, position) {
  const [topic, partition, offset] = position.split(' ');
  const source = sources.find((candidate) => candidate.topic === topic);
  const records = source ? logs[topic][partition].slice(0, +offset + 1) : [];
  const endOfIdleness = records.findLast(
    ({ arrivesAfterMs }, index) =>
      arrivesAfterMs - (records[index - 1]?.arrivesAfterMs ?? 0) >= IDLE_AFTER_MS,
  );
  return endOfIdleness ? START_MS + endOfIdleness.arrivesAfterMs - source.graceMs : 0;
}
