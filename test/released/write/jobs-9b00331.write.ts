import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { createTopic, KEPT_FOR_EVER } from '../../support/kafka.js';
import { run, start } from '../../support/processes.js';
import { SCENARIOS } from '../scenarios/9b00331.js';
import { writeGolden } from '../support/golden.js';
import { produceInput, queryStores, retryDeadLetters, selectOutput } from '../support/job-run.js';
import { createNamespace } from '../support/namespace.js';
import { createReleaseProject, getReleaseBuild, resolveJob } from '../support/release.js';
import { takeSnapshot } from '../support/snapshot.js';
import { getBackdatedCommand } from './backdated-command.js';

/** A member that commits nothing for this long has processed all of its input. */
const SETTLE_MS = 4_000;

async function waitUntilSettled(member) {
  const countCommits = () => member.metric('wiki_aggregator_transactions_total');
  await expect.poll(countCommits).toBeGreaterThan(0);
  let previousCount;
  do {
    previousCount = await countCommits();
    await sleep(SETTLE_MS);
  } while ((await countCommits()) !== previousCount);
}

it.for(SCENARIOS)('writes $name of 9b00331', async (scenario, context) => {
  const build = getReleaseBuild('9b00331', context);
  const command = getBackdatedCommand(build);
  const WIKI_JOB = resolveJob(scenario.job, createReleaseProject(build));
  const namespace = createNamespace({ ...scenario.env, WIKI_JOB }, scenario.namespaceId);
  for (const [key, partitionCount] of Object.entries(scenario.partitionCounts)) {
    await createTopic(namespace[key], partitionCount, KEPT_FOR_EVER);
  }
  const writePart = (part, entries) =>
    writeGolden(`9b00331/${scenario.name}.${part}.jsonl`, entries, namespace);

  /** Returns the responses to the scenario's queries after the `next` run. */
  const runJob = async (jobRun) => {
    const { retries, input, env, exitCode = 0 } = jobRun;
    await retryDeadLetters(namespace, retries, command);
    await produceInput(namespace, input);
    const member = start(['aggregate'], { ...namespace.env, ...env }, command);
    let responses = [];
    if (!namespace.env.INPUT_UNTIL || exitCode !== 0) {
      await waitUntilSettled(member);
      if (jobRun === scenario.next) responses = await queryStores(member, scenario);
      member.stop();
    }
    expect(await member.closed).toBe(exitCode);
    return responses;
  };

  for (const jobRun of scenario.before) await runJob(jobRun);
  await retryDeadLetters(namespace, scenario.pendingRetries, command);
  const stored = await takeSnapshot(namespace);
  writePart('stored', stored);

  if (scenario.commands?.includes('tail')) {
    const tailArgs = ['tail', '--from-beginning', '--until-end', '--format', 'json'];
    const tail = await run(tailArgs, { env: namespace.env, ...command });
    expect(tail.code).toBe(0);
    const printedResults = tail.lines.sort().map((line) => JSON.parse(line));
    writePart('tail', printedResults);
  }

  const responses = await runJob(scenario.next);
  if (scenario.queries) writePart('queries', responses);
  const storedLines = new Set(stored.map((entry) => JSON.stringify(entry)));
  const output = selectOutput(await takeSnapshot(namespace), scenario, namespace);
  writePart(
    'next',
    output.filter((record) => !storedLines.has(JSON.stringify(record))),
  );
});
