// Checks that today's build resumes from a release's snapshot with the output that the release gave.
import { expect, vi } from 'vitest';
import { run, start } from '../../support/processes.js';
import { readGolden } from './golden.js';
import {
  isInternalTopic,
  isSourceTopic,
  produceInput,
  queryStores,
  retryDeadLetters,
  selectOutput,
} from './job-run.js';
import { createNamespace } from './namespace.js';
import { startReader } from './records.js';
import { resolveJob } from './release.js';
import { restoreSnapshot } from './restore.js';

const OUTPUT_POLLING = { timeout: 90_000, interval: 50 };

/** Returns a scenario's golden files in `directory`, with the names of a new namespace. */
export function loadFixture(directory, scenario) {
  const env = { ...scenario.env, WIKI_JOB: resolveJob(scenario.job) };
  const namespace = createNamespace(env, scenario.namespaceId);
  const readPart = (part) => readGolden(`${directory}/${scenario.name}.${part}.jsonl`, namespace);
  return {
    ...{ name: scenario.name, scenario, namespace },
    stored: readPart('stored'),
    nextOutput: readPart('next'),
    readPart,
  };
}

export const hasShuffle = ({ stored, namespace }) =>
  stored.some(({ topic }) => topic === namespace.shuffle);

/**
 * Returns a function that formats a record for comparison. It omits headers that the release did not
 * write to that topic, and whatever depends on timing or on the layout of a shuffle.
 */
function createFormatter(fixture, releaseOutput) {
  const { namespace } = fixture;
  const pinnedHeaders = new Set(
    releaseOutput.flatMap(({ topic, headers }) =>
      Object.keys(headers).map((name) => `${topic} ${name}`),
    ),
  );
  return ({ topic, partition, timeMs, key, value, headers }) => {
    const isDeadLetter = topic === namespace.dlq;
    const isFromShuffle = hasShuffle(fixture) && !isSourceTopic(headers['source-topic'], namespace);
    const isVariable = (name) =>
      name === 'commit' || (isFromShuffle && /-offset$|^source-topic$/.test(name));
    const formattedHeaders = Object.entries(headers)
      .filter(([name]) => pinnedHeaders.has(`${topic} ${name}`))
      .map(([name, text]) => (isVariable(name) ? name : `${name}=${text}`));
    const hasClockTimestamp = isDeadLetter || isSourceTopic(topic, namespace);
    const fields = [topic, partition, key, value, hasClockTimestamp ? null : timeMs];
    return JSON.stringify([...fields, ...formattedHeaders.sort()]);
  };
}

/** Restores `entries`, runs the scenario's `next` run, and compares all output with the release's. */
export async function expectResumption(fixture, entries = fixture.stored) {
  const { scenario, namespace, stored, nextOutput, readPart } = fixture;
  const expectedOutput = selectOutput([...stored, ...nextOutput], scenario, namespace);
  await restoreSnapshot(entries);
  await retryDeadLetters(namespace, scenario.next.retries);
  await produceInput(namespace, scenario.next.input);

  const member = start(['aggregate'], namespace.env);
  const reader = await startReader(
    stored
      .filter(({ kind, topic }) => kind === 'topic' && !isInternalTopic(topic, namespace))
      .map(({ topic }) => topic),
  );
  if (!namespace.env.INPUT_UNTIL) {
    await member.ready();
    const isDone = () =>
      member.child.exitCode !== null ||
      selectOutput(reader.records, scenario, namespace).length >= expectedOutput.length;
    // After a timeout, the comparison below shows which records are missing.
    await vi.waitUntil(isDone, OUTPUT_POLLING).catch(() => undefined);
    expect(member.child.exitCode, member.stderr).toBeNull();
    if (scenario.queries) {
      await expect.poll(() => queryStores(member, scenario)).toEqual(readPart('queries'));
    }
    member.stop();
  }
  expect(await member.closed, member.stderr).toBe(0);

  const formatRecord = createFormatter(fixture, expectedOutput);
  const output = selectOutput(await reader.readToEnd(), scenario, namespace);
  expect(output.map(formatRecord).sort()).toEqual(expectedOutput.map(formatRecord).sort());
}

/** Checks that `tail` prints the stored results with every field that the release printed. */
export async function expectTailOutput({ namespace, readPart }) {
  const args = ['tail', '--from-beginning', '--until-end', '--format', 'json'];
  const { code, lines, stderr } = await run(args, { env: namespace.env });
  expect(code, stderr).toBe(0);
  expect(lines.map((line) => JSON.parse(line))).toEqual(
    expect.arrayContaining(readPart('tail').map((result) => expect.objectContaining(result))),
  );
}
