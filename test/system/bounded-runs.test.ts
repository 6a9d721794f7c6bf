import { expect, it } from 'vitest';
import { jobFile } from '../support/job-file.js';
import {
  consume,
  createTopic,
  describeOnKafka,
  edit,
  pipeline,
  produce,
  windowStart,
} from '../support/kafka.js';
import { run, start } from '../support/processes.js';
import { onTerminal } from '../support/terminal.js';

const T = windowStart(Date.now() - 3_600_000, 60_000);
const iso = (afterMs) => new Date(T + afterMs).toISOString();

async function withEdits(edits, more) {
  const names = pipeline({ PARTITIONS: '2', ...more });
  await createTopic(names.edits, 3);
  await produce(names.edits, edits);
  const aggregate = (...flags) => run(['aggregate', ...flags], { env: names.env });
  const published = async () =>
    (await consume(names.results).complete()).map(({ value }) => value).sort();
  return { ...names, aggregate, published };
}

/** A job that counts a backlog of edits, and takes 10 ms for each. */
function withSlowJob(length) {
  const WIKI_JOB = jobFile(`
const slowly = (edit) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10) && edit;
export default ({ editsTopic, resultTopic }) =>
  source(editsTopic, decodeEdit, { grace: 0 }).map(slowly).windowAll('1h').count().map((_, n) => n).sink(resultTopic);`);
  const backlog = Array.from({ length }, (_, n) => edit(`u${n}`, 1, T));
  return withEdits(backlog, { WIKI_JOB, SESSION_TIMEOUT: '3s' });
}

const refusal = (why) => ({ code: 1, stderr: expect.stringContaining(why) });

describeOnKafka('aggregate --until-end', () => {
  // The windows are a day long and have just begun, so only the end of the input can close them.
  it.each([
    ['bytes-per-user', ['(a,3)', '(b,4)']],
    ['total-bytes', ['(all,7)']],
    [
      'edit-sessions',
      [expect.stringMatching(/"a".*"edits":2,"bytes":3/), expect.stringMatching(/"b".*"bytes":4/)],
    ],
  ])(
    'closes the last windows of %s, stamps them no later than now, and exits',
    async (WIKI_JOB, values) => {
      const nowMs = Date.now();
      const edits = [edit('a', 1, nowMs), edit('a', 2, nowMs), edit('b', 4, nowMs)];
      const { aggregate, results, published } = await withEdits(edits, { WIKI_JOB, WINDOW: '24h' });
      expect(await aggregate('--until-end')).toMatchObject({
        code: 0,
        stderr: expect.stringContaining('all 3 offsets'),
      });
      expect(await published()).toEqual(values);
      const [{ timeMs }] = await consume(results).complete();
      expect(timeMs).toBeLessThanOrEqual(Date.now() + 120_000);
    },
  );

  it('ends a running aggregate, and a finished group takes no more input', async () => {
    const { edits, env, results } = pipeline({ WIKI_JOB: 'word-count' });
    const aggregate = (...flags) =>
      run(['aggregate', '--lines-topic', `${edits}-lines`, ...flags], { env });
    await createTopic(`${edits}-lines`, 2);
    await produce(`${edits}-lines`, [{ value: 'a a' }]);
    expect((await aggregate('--until-end')).code).toBe(0);
    await produce(`${edits}-lines`, [{ value: 'a' }]);
    expect((await aggregate('--until-end')).code).toBe(0);
    expect(await aggregate()).toMatchObject(
      refusal('is a run with --until-end, and takes no more input'),
    );
    expect((await consume(results).complete()).map(({ value }) => value)).toEqual([
      '(a,1)',
      '(a,2)',
    ]);
  });

  it('goes on after a stop and a kill, and reads nothing that came after its first start', async () => {
    const { edits, env, aggregate, published } = await withSlowJob(600);
    for (const [signal, code] of [
      ['SIGTERM', 1],
      ['SIGKILL', 'SIGKILL'],
    ]) {
      const member = start(['aggregate', '--until-end'], env);
      await expect.poll(() => member.metric('wiki_aggregator_edits_total')).toBeGreaterThan(50);
      await produce(edits, [edit('more', 1, T)]);
      expect(await member.stop(signal)).toBe(code);
    }
    expect((await aggregate('--until-end')).code).toBe(0);
    expect(await published()).toEqual(['600']);
  });

  it('refuses a group that has run without it', async () => {
    const { env, aggregate } = await withEdits([edit('a', 1, T), edit('a', 1, T + 5_000)]);
    const member = start(['aggregate'], env);
    await expect.poll(() => member.metric('wiki_aggregator_results_total')).toBeGreaterThan(0);
    await member.stop();
    expect(await aggregate('--until-end')).toMatchObject(refusal('has run without --until-end'));
  });

  it('shows a progress bar on a terminal, and starts no line of the log in it', async () => {
    const { env } = await withSlowJob(400);
    const { code, stdout } = await run([], {
      env,
      program: onTerminal('aggregate', '--until-end'),
    });
    expect([code, stdout]).toEqual([0, expect.stringMatching(/\[[#-]{24}\] \d+%/)]);
    expect(stdout).not.toMatch(/(Starting|offsets|windows)\[\d\d:/);
  });
});

describeOnKafka('--from and --until', () => {
  // The third is out of order, and so lies behind a record that is out of bounds.
  const EDITS = [
    [1, 999],
    [2, 1_000],
    [4, 2_000],
    [8, 1_999],
    [16, 999],
  ].map(([bytes, ms]) => edit('a', bytes, T + ms));

  it('bound the input by timestamp, and a group keeps its bounds', async () => {
    const { aggregate, published } = await withEdits(EDITS);
    expect((await aggregate('--from', iso(1_000), '--until', iso(2_000))).code).toBe(0);
    expect(await published()).toEqual(['(a,10)']);
    expect(await aggregate('--until', iso(3_000))).toMatchObject(
      refusal(`first started with --until ${iso(2_000)}`),
    );
  });

  it('--from alone starts a job that runs on', async () => {
    const { env, results } = await withEdits(EDITS, { WINDOW: '3s' });
    start(['aggregate', '--from', iso(1_000)], env);
    await expect.poll(consume(results).values).toEqual(['(a,14)']);
  });
});

it.each([
  [['--from', '2024-01-01T00:00:00'], 'an ISO time with its zone'],
  [['--from', iso(1), '--until', iso(1)], '--from must be before --until'],
  [['--until', '2999-01-01T00:00:00Z'], '--until is in the future'],
])('aggregate refuses %j', async (flags, why) => {
  expect(await run(['aggregate', ...flags])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(why),
  });
});
