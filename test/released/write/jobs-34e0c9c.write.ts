import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { createTopic, KEPT_FOR_EVER, produce } from '../../support/kafka.js';
import { start } from '../../support/processes.js';
import { DLQ_BYTES, SCENARIOS } from '../scenarios/34e0c9c.js';
import { writeGolden } from '../support/golden.js';
import { getRecords } from '../support/records.js';
import { createReleaseProject, getReleaseBuild, resolveJob } from '../support/release.js';
import { createNamespace } from '../support/namespace.js';
import { takeSnapshot } from '../support/snapshot.js';
import { getBackdatedCommand } from './backdated-command.js';

/** Long enough for the release to publish all that an input lets it. */
const SETTLE_MS = 4_000;

it.for(SCENARIOS)('writes $name of 34e0c9c', async (scenario, context) => {
  const { name, job, source, env, before, next, addedResults, addedDeadLetters = [] } = scenario;
  const build = getReleaseBuild('34e0c9c', context);
  const release = getBackdatedCommand(build);
  const namespace = createNamespace({
    ...env,
    WIKI_JOB: resolveJob(job, createReleaseProject(build)),
  });
  await createTopic(namespace[source], 2, KEPT_FOR_EVER);
  await createTopic(namespace.dlq, 2, { ...KEPT_FOR_EVER, 'max.message.bytes': `${DLQ_BYTES}` });
  const aggregate = async (inputs) => {
    const aggregator = await start(['aggregate'], namespace.env, release).ready();
    for (const messages of inputs) {
      await produce(namespace[source], messages);
      await sleep(SETTLE_MS);
    }
    expect(await aggregator.stop()).toBe(0);
    return takeSnapshot(namespace);
  };

  const stored = await aggregate(before);
  writeGolden(`jobs/${name}.stored.jsonl`, stored, namespace);

  const tail = start(['tail', '--from-beginning', '--format', 'json'], namespace.env, release);
  await expect.poll(tail.lines).toHaveLength(getRecords(stored, namespace.results).length);
  await tail.stop();
  const printed = tail.lines().sort();
  writeGolden(
    `jobs/${name}.tail.jsonl`,
    printed.map((line) => JSON.parse(line)),
  );

  const later = await aggregate([next]);
  const known = new Set(stored.map((entry) => JSON.stringify(entry)));
  const [results, deadLetters] = [namespace.results, namespace.dlq].map((topic) =>
    getRecords(later, topic).filter((record) => !known.has(JSON.stringify(record))),
  );
  expect(results.map(({ value }) => value).sort()).toEqual(addedResults);
  expect(deadLetters.map(({ value }) => value).sort()).toEqual(addedDeadLetters);
  writeGolden(`jobs/${name}.next.jsonl`, [...results, ...deadLetters], namespace);
});
