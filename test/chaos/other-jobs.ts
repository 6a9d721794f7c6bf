import { setTimeout as sleep } from 'node:timers/promises';
import { connectProducer } from '@wiki-edits/kafka';
import { expect, onTestFinished } from 'vitest';
import { jobFile } from '../support/job-file.js';
import { consume, kafka, pipeline } from '../support/kafka.js';
import { SESSIONS_JOB } from './sessions-job.js';

const WORDS = 40;

/** Two members each of total-bytes and a job of sessions and pairs, on the same edits, and of word-count, on lines of its own. */
export async function startOtherJobs(cluster, { edits, env }, random) {
  const watched = (name, topic) => {
    const sink = { name, live: consume(topic, cluster.direct), newestMs: 0 };
    sink.live.onRecord(({ timeMs }) => (sink.newestMs = Math.max(sink.newestMs, timeMs)));
    return sink;
  };
  const startJob = async (name, source, more) => {
    const { KAFKA_BROKERS, WINDOW, IDLE_DELAY, SESSION_TIMEOUT } = env;
    const shared = { KAFKA_BROKERS, WINDOW, IDLE_DELAY, SESSION_TIMEOUT };
    const names = pipeline({ ...shared, WIKI_JOB: name, ...more });
    const members = await Promise.all([names.aggregate(), names.aggregate()]);
    return Object.assign(watched(name, names.results), names, { source, members });
  };
  const lines = `lines-of-${edits.slice(-8)}`;
  const total = await startJob('total-bytes', edits, { EDITS_TOPIC: edits });
  const words = await startJob('word-count', lines, { LINES_TOPIC: lines });
  const file = jobFile(SESSIONS_JOB, 'sessions.js');
  const sessions = await startJob('sessions', edits, {
    WIKI_JOB: file,
    EDITS_TOPIC: edits,
    PARTITIONS: '2',
  });
  const pairs = watched('the left join', `${sessions.results}-pairs`);
  return { total, words, sessions, pairs, stopLines: writeLines(cluster.direct, lines, random) };
}

/** A send that fails may or may not have landed. The judge reads the topic and finds out. */
function writeLines(address, topic, random) {
  let isOver = false;
  const word = () =>
    random.pick(['java', `word${random.below(WORDS)}`, `word${random.below(WORDS)}`]);
  const line = (partition) => ({ partition, value: [word(), word(), word()].join(' ') });
  const write = async (client) => {
    const producer = await connectProducer(client, {});
    while (!isOver) {
      await producer.send({ topic, messages: [line(0), line(1 + random.below(5))] });
      await sleep(400);
    }
  };
  const writing = (async () => {
    while (!isOver) await kafka(write, address).catch(() => sleep(200));
  })();
  const stop = () => {
    isOver = true;
    return writing;
  };
  onTestFinished(stop);
  return stop;
}

/** `label` is a partition as the metrics name it. */
export async function ownerOf({ members }, label) {
  let owner;
  const look = async () => {
    const series = `wiki_aggregator_lag_records{partition="${label}"}`;
    const lags = await Promise.all(members.map((member) => member.metric(series)));
    const owners = members.filter((_, index) => lags[index] !== undefined);
    owner = owners[0];
    return owners.length;
  };
  await expect.poll(look, { message: `owners of partition ${label}` }).toBe(1);
  return owner;
}
