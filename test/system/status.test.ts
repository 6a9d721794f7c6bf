import { expect, it } from 'vitest';
import { ordersJob, refuseAll } from '../support/job-trouble.js';
import { broker, createTopic, describeOnKafka, edit, pipeline, produce } from '../support/kafka.js';
import { run, start } from '../support/processes.js';
import { whileUncommitted } from '../support/results.js';

const status = (env, ...flags) => run(['status', ...flags], { env });
const report = async (env, ...flags) => JSON.parse((await status(env, '--json', ...flags)).stdout);
const kindsIn = ({ findings }) => findings.map(({ kind }) => kind);
/** All that an operator who is paged may know. */
const onlyGroup = (group) => ({ KAFKA_BROKERS: broker, GROUP_ID: group });

describeOnKafka('status', () => {
  it('finds no lag in an open window, learns the job from Kafka, and tells when the members have gone', async () => {
    const { env, edits, group, aggregate } = pipeline({ WINDOW: '24h', PARTITIONS: '2' });
    const aggregator = await aggregate();
    await produce(
      edits,
      [{ value: 'junk', partition: 1 }],
      // The second is late, and counts in the window that the first has opened.
      [5_000, 200_000_000].map((ageMs) => ({ ...edit('a', 1, Date.now() - ageMs), partition: 0 })),
    );
    await expect.poll(() => aggregator.metric('wiki_aggregator_dead_letters_total')).toBe(1);

    const healthy = await status(onlyGroup(group));
    expect(healthy).toMatchObject({ code: 0, stderr: '' });
    expect(healthy.lines.map((line) => line.split(/ {2,}/))).toEqual([
      [`${group}: healthy; results lack 0 late and 1 dead-lettered record`],
      [''],
      ['MEMBER', 'PARTITIONS', 'LAST ERROR'],
      [expect.stringMatching(/:\d+$/), '0, 1', 'none'],
      [''],
      ['STAGE', 'IN', 'OUT', 'LATE', 'KEYS', 'LAG', 'BEHIND', 'WATERMARK'],
      [edits, '1', '0', '0', '-', '0', '0', '-'],
      [''],
      ['SET ASIDE', 'STEP', 'NEWEST', 'REASON'],
      ['1', 'source', expect.stringMatching(/ ago$/), expect.stringContaining('JSON')],
      [expect.stringMatching(`^To see them: (npx )?wiki-edits dlq list .*--group ${group}`)],
    ]);

    await run(['dlq', 'retry'], { env });
    // The first letter is no longer shown. Its record has failed again, at another offset.
    await expect
      .poll(async () => (await report(env)).deadLetters.reasons)
      .toMatchObject([{ count: 1, examples: [{ offset: 1 }] }]);

    const watching = start(['status', '--watch', '--json'], env);
    const healths = () => watching.lines().map((line) => JSON.parse(line).health);
    await expect.poll(healths).toContain('healthy');
    await aggregator.stop();
    await expect.poll(healths).toContain('unhealthy');
    expect(await watching.stop()).toBe(1);
    const stopped = await report(env);
    expect(stopped).toMatchObject({ members: [], stages: [{ in: 2, lagRecords: 2 }] });
    expect(stopped.findings).toMatchObject([
      { detail: expect.stringContaining(`--group ${group}`) },
    ]);
  });

  it("names a stall behind a shuffle from Kafka alone, and its cause from the member's status", async () => {
    const { env, edits, results, aggregate } = pipeline({
      WIKI_JOB: 'total-bytes',
      WINDOW: '200ms',
    });
    await refuseAll(results);
    await aggregate();
    await produce(edits, [edit('a', 1, Date.now())]);
    await expect
      .poll(() => status(env, '--stall-timeout', '2s'))
      .toMatchObject({
        code: 1,
        stdout: expect.stringMatching(
          `failing.*the topic ${results} refuses a record.*\n! The job is stalled.*partition 0 of \\S+-shuffle, with \\d+ records? waiting`,
        ),
      });
  });

  it('sees the records behind an open transaction', async () => {
    const { env, edits, aggregate } = pipeline({ PARTITIONS: '1', WINDOW: '200ms' });
    await aggregate();
    await whileUncommitted(edits, [edit('a', 1, Date.now())], async () => {
      const stdout = expect.stringMatching(/: unknown\n.*behind an open transaction/);
      expect(await status(env)).toMatchObject({ code: 1, stdout });
    });
  });

  it('gives the watermarks, the state and the reasons of a job on event time', async () => {
    const { env, group, file, orders, payments, late, watermarkMs } = await ordersJob();
    await produce(payments, [{ value: '{"id":"4"}', timestamp: `${watermarkMs}` }]);
    await start(['aggregate', '--job', file], env).ready();
    await expect
      .poll(() => report(onlyGroup(group)))
      .toMatchObject({
        health: 'healthy',
        stages: [
          { topic: orders, in: 4, out: 3, late: 1, lagRecords: 0, watermarkMs },
          { topic: payments, in: 3, out: 3, watermarkMs },
          { in: 6, out: 4, senders: [0, 1], lagRecords: 0 },
          { in: 2, out: 1, stores: ['sums'], stateKeys: 1 },
        ],
        deadLetters: {
          reasons: [
            { count: 1, step: { operator: 'fold' }, reason: expect.stringContaining('cents') },
            { count: 1, step: { operator: 'join' }, topic: late },
          ],
        },
      });
    expect((await status(onlyGroup(group))).lines[0]).toBe(
      `${group}: healthy; results lack 1 late and 1 dead-lettered record`,
    );
  });

  it('takes a bounded run that has ended for finished, and says so of a job that it was not given', async () => {
    const { env, edits, group } = pipeline();
    await createTopic(edits, 2);
    await produce(edits, [edit('a', 1, Date.now() - 60_000)]);
    expect(await run(['aggregate', '--until-end'], { env })).toMatchObject({ code: 0 });
    await produce(edits, [edit('a', 1, Date.now() - 60_000)]);
    expect(await status(env)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(': finished'),
    });
    const unknown = await report(onlyGroup(group), '--job', 'word-count');
    expect(unknown).toMatchObject({ steps: [], stages: [{ topic: edits }] });
    expect(kindsIn(unknown)).toContain('other-job');
    expect(unknown.deadLetters.unknownBecause).toBeDefined();
    const letters = await run(['dlq', 'list'], { env: onlyGroup(group) });
    expect(letters).toMatchObject({ code: 1, stderr: expect.stringContaining('give its --job') });
    const mistyped = await status({ ...env, GROUP_ID: `${group}x` });
    expect(mistyped.stdout).toMatch(/check its name\. .* aggregate --job JOB/);
  });
});

it('status is unhealthy, with the cause, for each job whose Kafka is unreachable', async () => {
  const { code, lines } = await status({ KAFKA_BROKERS: '127.0.0.1:1' }, '--job', 'all', '--json');
  expect(code).toBe(1);
  const verdict = { health: 'unhealthy', findings: [{ title: 'Kafka is unreachable' }] };
  expect(lines.map((line) => JSON.parse(line))).toMatchObject(Array(5).fill(verdict));
});
