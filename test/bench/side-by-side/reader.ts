import { setTimeout as sleep } from 'node:timers/promises';
import { followTopic } from '@wiki-edits/kafka';
import { broker } from '../../support/kafka.js';
import { isCloser } from './sums.js';

const CHECK_MS = 20;
const PATIENCE_MS = 300_000;

/** Follows a topic with `read_committed`, and notes when each record became readable. */
export function follow(topic) {
  const stop = new AbortController();
  const slices = [];
  const reader = { count: 0, problem: undefined };
  const following = followTopic(
    { brokers: [broker], topic, rewind: Infinity },
    { up: () => (reader.problem = undefined), down: (problem) => (reader.problem = problem) },
    {
      // It shares the cores with the engine, so all other work waits until the run is over.
      read: (records) => {
        slices.push({ records, seenAtMs: Date.now() });
        reader.count += records.length;
      },
    },
    stop.signal,
  );
  return Object.assign(reader, {
    results: () =>
      slices
        .flatMap(({ records, seenAtMs }) =>
          records.map(({ timeMs, key, value }) => {
            return { timeMs, seenAtMs, user: String(key), text: String(value) };
          }),
        )
        .filter(({ user }) => !isCloser(user)),
    /** `missing` says what is still missing. It throws if an engine ends, or takes far too long. */
    async until(missing, ...engines) {
      const giveUpAtMs = Date.now() + PATIENCE_MS;
      for (let what; (what = missing()); await sleep(CHECK_MS)) {
        const ended = engines.find(({ child }) => (child.exitCode ?? child.signalCode) !== null);
        if (ended) throw new Error(`an engine ended early: ${ended.stderr}`);
        if (Date.now() > giveUpAtMs) throw new Error(`${topic}: ${reader.problem ?? what}`);
      }
    },
    async close() {
      stop.abort();
      await following;
    },
  });
}
