// The parts of a scenario's run that the golden-file writer and the tests share.
import { expect } from 'vitest';
import { produce } from '../../support/kafka.js';
import { run } from '../../support/processes.js';
import { toEpochMs } from './time.js';

/** Runs `dlq retry` once for each argument list in `retries`. `command` defaults to today's build. */
export async function retryDeadLetters(namespace, retries = [], command = {}) {
  for (const args of retries) {
    const { code, stderr } = await run(['dlq', 'retry', ...args], {
      env: namespace.env,
      ...command,
    });
    expect(code, stderr).toBe(0);
  }
}

/** `input` maps a topic's key in `namespace` to its messages. */
export const produceInput = (namespace, input) =>
  Promise.all(Object.entries(input).map(([key, messages]) => produce(namespace[key], messages)));

const getCutoffMs = ({ closingHours = Infinity }) => toEpochMs(closingHours);

/** Returns the response to each of the scenario's `queries`, without windows past `closingHours`. */
export async function queryStores(member, scenario) {
  const queryStore = async (path) => {
    const { status, text } = await member.get(`/state/${encodeURI(path)}`);
    expect(status, `${path}: ${text}`).toBe(200);
    const results = JSON.parse(text).results.filter(
      ({ startMs }) => startMs < getCutoffMs(scenario),
    );
    return { path, results };
  };
  return Promise.all((scenario.queries ?? []).map(queryStore));
}

export const isInternalTopic = (topic, namespace) => topic.startsWith(namespace.group);

export const isSourceTopic = (topic, { edits, lines }) => topic === edits || topic === lines;

/** Selects what a user sees of a run: results, dead letters, late records and retried records. */
export const selectOutput = (entries, scenario, namespace) =>
  entries.filter(({ kind, topic, timeMs, headers }) => {
    if (kind !== 'record' || isInternalTopic(topic, namespace)) return false;
    if (isSourceTopic(topic, namespace)) return 'retry-for' in headers;
    return topic === namespace.dlq || timeMs < getCutoffMs(scenario);
  });
