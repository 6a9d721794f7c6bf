import { expect, it } from 'vitest';
import { describeOnKafka } from '../support/kafka.js';
import { run, start } from '../support/processes.js';
import { SCENARIOS } from './scenarios/34e0c9c.js';
import { LONG_TIMEOUT, runConcurrently } from './support/concurrency.js';
import { getRecords } from './support/records.js';
import { resolveJob } from './support/release.js';
import { restoreSnapshot } from './support/restore.js';
import { expectResumption, expectTailOutput, hasShuffle, loadFixture } from './support/resume.js';

const loadFixtures = () =>
  SCENARIOS.map((scenario) =>
    loadFixture('jobs', { ...scenario, next: { input: { [scenario.source]: scenario.next } } }),
  );
const findFixture = (name) => loadFixtures().find((fixture) => fixture.name === name);

/** Returns the snapshot as it was before anything had read the shuffle. */
function rewindShuffle({ scenario, namespace, stored }) {
  const inputTopics = [namespace[scenario.source], namespace.shuffle];
  return stored.flatMap((entry) => {
    if (entry.kind === 'offset') return entry.topic === namespace.shuffle ? [] : [entry];
    if (inputTopics.includes(entry.topic)) return [entry];
    return entry.kind === 'topic' ? [{ ...entry, ends: entry.ends.map(() => 0) }] : [];
  });
}

describeOnKafka('a job that 34e0c9c stored', () => {
  it('resumes from its offsets, and `tail` prints its results', LONG_TIMEOUT, () =>
    runConcurrently(loadFixtures(), async (fixture) => {
      await expectResumption(fixture);
      await expectTailOutput(fixture);
    }),
  );

  it('resumes from its output, when its offsets have expired', LONG_TIMEOUT, () =>
    runConcurrently(loadFixtures(), (fixture) =>
      expectResumption(
        fixture,
        fixture.stored.filter(({ kind }) => kind !== 'offset'),
      ),
    ),
  );

  // The tests above read only the end of a shuffle.
  it('gives the same results again from the start of its shuffle', LONG_TIMEOUT, () =>
    runConcurrently(loadFixtures().filter(hasShuffle), (fixture) =>
      expectResumption(fixture, rewindShuffle(fixture)),
    ),
  );

  it('passes `verify`, with its dead letters, of which one is truncated', async () => {
    const { stored, namespace } = findFixture('bytes-per-user');
    const deadLetters = getRecords(stored, namespace.dlq);
    expect(deadLetters.filter(({ headers }) => headers['cut-from-bytes'])).toHaveLength(1);
    await restoreSnapshot(stored);
    expect(await run(['verify'], { env: namespace.env })).toMatchObject({
      code: 0,
      lines: [
        'Checked 4 results and 5 dead letters against 11 records: 0 missing, 0 repeated, 0 wrong; results lack 0 late and 5 dead-lettered records, unless retried',
      ],
    });
  });

  it('rejects a job with another topology', async () => {
    const { stored, namespace } = findFixture('running-fold');
    await restoreSnapshot(stored);
    const args = ['aggregate', '--job', resolveJob('window-fold.js')];
    expect(await run(args, { env: namespace.env })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('running fold of'),
    });
  });

  it('detects a changelog with fewer keys than its offset metadata states', async () => {
    const { stored, namespace } = findFixture('word-count');
    const isState = ({ kind, topic }) => kind === 'record' && topic === namespace.changelog;
    // Under one key, the records keep their offsets and most of the state is gone.
    await restoreSnapshot(
      stored.map((entry) => (isState(entry) ? { ...entry, key: 'to' } : entry)),
    );
    const aggregator = start(['aggregate'], namespace.env);
    await expect.poll(() => aggregator.stderr).toContain('part of the state is lost');
  });
});
