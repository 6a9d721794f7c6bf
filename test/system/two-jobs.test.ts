import { expect, it, onTestFinished } from 'vitest';
import { totalOf } from '../support/counters.js';
import { jobFile } from '../support/job-file.js';
import {
  consume,
  createTopic,
  describeOnKafka,
  edit,
  kafka,
  pipeline,
  produce,
  windowStart,
} from '../support/kafka.js';
import { complaints, run, start } from '../support/processes.js';

const SETTINGS = { SESSION_TIMEOUT: '3s' };
const USERS = Array.from({ length: 24 }, (_, n) => `user${n}`);
/** Their window ends within a second, by their own times. */
const everyone = () => USERS.map((user) => edit(user, 1, windowStart(Date.now(), 5_000) + 4_000));

const alerts = (least, name) =>
  jobFile(
    `export default ({ editsTopic, resultTopic }) => source(editsTopic, decodeEdit)
      .filter((edit) => edit.byteDiff >= ${least}).map((edit) => edit.user).sink(resultTopic);`,
    name,
  );

describeOnKafka('a second job in a group', () => {
  it.each([
    ['reads another topic', ({ edits }) => [{}, { EDITS_TOPIC: `${edits}-2` }], 'reads edits-'],
    ['has another sink', ({ results }) => [{}, { RESULT_TOPIC: `${results}-2` }], 'writes to'],
    [
      'is another file with the same topics',
      () => [{ WIKI_JOB: alerts(1, 'any.js') }, { WIKI_JOB: alerts(500, 'large.js') }],
      'runs the job any',
    ],
  ])('exits with advice if it %s, and the first is unharmed', async (_, settingsOf, difference) => {
    const names = pipeline(SETTINGS);
    const [own, other] = settingsOf(names).map((more) => ({ ...names.env, ...more }));
    await createTopic(names.edits, 6);
    const first = await start(['aggregate'], own).ready();
    const takeovers = await totalOf(first, 'takeovers');

    const { code, stderr } = await run(['aggregate'], { env: other });
    expect([code, stderr]).toEqual([1, expect.stringContaining('give this one another --group')]);
    expect(stderr).toContain(difference);
    await produce(names.edits, everyone());
    await expect.poll(() => totalOf(first, 'results')).toBe(USERS.length);
    expect([await totalOf(first, 'takeovers'), complaints(first)]).toEqual([takeovers, []]);
  });

  it('exits if both start at the same moment, and the other reads all of its input', async () => {
    const { env, edits } = pipeline(SETTINGS);
    const sources = [edits, `${edits}-2`];
    await Promise.all(sources.map((topic) => createTopic(topic, 6)));
    const both = sources.map((EDITS_TOPIC) => start(['aggregate'], { ...env, EDITS_TOPIC }));
    const loser = await Promise.race(both.map(({ closed }, index) => closed.then(() => index)));
    expect(both[loser].stderr).toContain('belongs to another job');
    await produce(sources[1 - loser], everyone());
    await expect.poll(() => totalOf(both[1 - loser], 'results')).toBe(USERS.length);
  });

  it('may follow one that was killed', async () => {
    const { env, edits, aggregate } = pipeline(SETTINGS);
    await (await aggregate()).stop('SIGKILL');
    await start(['aggregate'], { ...env, EDITS_TOPIC: `${edits}-2` }).ready();
  });

  it('gets no partition of ours if it is a client that does not ask', async () => {
    const { edits, results, group, aggregate } = pipeline(SETTINGS);
    const aggregator = await aggregate();
    await kafka(async (client) => {
      const stranger = client.consumer({ groupId: group, maxWaitTimeInMs: 100 });
      onTestFinished(() => stranger.disconnect());
      await stranger.subscribe({ topics: [results] });
      await stranger.run({ autoCommit: false, eachBatch: async () => undefined });
      await produce(edits, everyone());
      await expect.poll(() => totalOf(aggregator, 'results')).toBe(USERS.length);
      await aggregator.ready();
      await stranger.stop();
    });
  });

  it('keeps a member from being ready while partitions have no owner', async () => {
    const { edits, results, group, aggregate } = pipeline({ ...SETTINGS, PARTITIONS: '2' });
    const aggregator = await aggregate();
    // Frozen, the member loses the group's leadership to a client that assigns only its own topic.
    aggregator.child.kill('SIGSTOP');
    await kafka(async (client) => {
      const stranger = client.consumer({
        ...{ groupId: group, maxWaitTimeInMs: 100 },
        ...{ heartbeatInterval: 200, rebalanceTimeout: 10_000 },
      });
      await stranger.subscribe({ topics: [results] });
      await stranger.run({ autoCommit: false, eachBatch: async () => undefined });
      aggregator.child.kill('SIGCONT');
      await aggregator.says(`This job reads nothing of partitions 0, 1 of ${edits}`);
      expect(await aggregator.get('/readyz')).toMatchObject({ status: 503 });
      await stranger.disconnect();
    });
    await aggregator.ready();
  });
});

describeOnKafka('a new version of a job', () => {
  it.each([
    ['other code', () => alerts(0, 'any.js')],
    ['another name', () => alerts(1, 'renamed.js')],
  ])('rolls out with %s', async (_, newVersion) => {
    const { env, edits, results } = pipeline(SETTINGS);
    await createTopic(edits, 6);
    const old = await start(['aggregate', '--job', alerts(1, 'any.js')], env).ready();
    const next = await start(['aggregate', '--job', newVersion()], env).ready();
    await produce(edits, everyone());
    expect(await old.stop()).toBe(0);
    await expect.poll(consume(results).values).toHaveLength(USERS.length);
    expect([old, next].flatMap(complaints)).toEqual([]);
  });
});

describeOnKafka('two job files of one name', () => {
  it('get a warning and a metric while both stay in the group', async () => {
    const { env } = pipeline({ ...SETTINGS, STALL_TIMEOUT: '3s' });
    const both = [1, 500].map((least) => start(['aggregate', '--job', alerts(least, 'a.js')], env));
    for (const member of both) await member.says('run different code under the name a');
    const versions = () => both[0].metric('wiki_aggregator_job_versions');
    expect(await versions()).toBe(2);
    await both[1].stop();
    await expect.poll(versions).toBe(1);
  });
});
