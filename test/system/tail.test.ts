import { once } from 'node:events';
import { existsSync } from 'node:fs';
import process from 'node:process';
import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { jobFile } from '../support/job-file.js';
import { createTopic, deleteBefore, describeOnKafka, pipeline, produce } from '../support/kafka.js';
import { reservePort } from '../support/ports.js';
import { BIN, run, start } from '../support/processes.js';
import { resultOf, whileUncommitted } from '../support/results.js';

const T = Date.parse('2016-06-27T00:00:00Z');
const iso = (seconds) => new Date(T + seconds * 1_000).toISOString();
const at = (seconds, user, bytes, partition) =>
  resultOf('g', user, bytes, T + seconds * 1_000, partition);
const rowsOf = ({ stdout }) => parse(stdout, { bom: true, columns: true });

async function sinkWith(...sends) {
  const names = pipeline();
  await createTopic(names.results, 2, { 'retention.ms': '-1' });
  await produce(names.results, ...sends);
  return { ...names, tail: (...flags) => run(['tail', ...flags], { env: names.env }) };
}

const twoSinks = ({ edits, results }) =>
  jobFile(`
    const lines = source('${edits}-lines', decodeText);
    export default job(
      'two',
      lines.map((line) => ({ line, length: -line.length })).sink('${results}'),
      lines.filter((line) => line === '=b').map(() => ({ rare: true })).sink('${results}-rare'),
    );`);

describeOnKafka('tail', () => {
  it('prints a span of time to its end, though its results are out of order', async () => {
    const { tail, env, results } = await sinkWith(
      [at(0, 'early', 1), at(5, 'early', 2), at(60, 'late', 3)],
      [at(10, 'first', 4), at(0, 'early', 5), at(20, 'late', 6)],
      [at(15, 'last', 7), at(10, 'other', 8, 1)],
    );
    const [all, span, none] = await Promise.all([
      tail('--until-end'),
      tail('--from', iso(10), '--until', iso(20)),
      tail('--until', iso(0), '--format', 'csv'),
    ]);
    expect(all.lines).toHaveLength(8);
    expect(span).toMatchObject({ code: 0, lines: ['(first,4)', '(last,7)', '(other,8)'] });
    expect(none).toMatchObject({ code: 0, lines: [expect.stringContaining('"user","bytes"')] });

    const following = start(['tail', '--from', iso(20)], env);
    await expect.poll(following.lines).toEqual(['(late,3)', '(late,6)']);
    await produce(results, [at(0, 'early', 9), at(70, 'new', 10)]);
    await expect.poll(following.lines).toEqual(['(late,3)', '(late,6)', '(new,10)']);

    await deleteBefore(results, 1);
    expect((await tail('--from', iso(0), '--until-end')).stderr).toContain('are deleted');
  });

  it('waits for an open transaction, and prints what was committed behind it', async () => {
    const { env, results } = await sinkWith([at(0, '007', -1)]);
    let tail;
    await whileUncommitted(results, [at(5, 'aborted', 2)], async () => {
      await produce(results, [at(10, 'a,"b"\nÑ', 3)]);
      tail = start(['tail', '--until-end', '--format', 'csv'], env);
      await tail.says('Waiting for an open transaction');
      await produce(results, [at(15, 'after the end', 4)]);
    });
    expect(await tail.closed).toBe(0);
    expect(rowsOf(tail)).toMatchObject([
      { user: "'007", bytes: '-1', edits: '1', windowStart: iso(0), windowEnd: iso(5) },
      { user: 'a,"b"\nÑ', bytes: '3' },
    ]);
  });

  it("exports all of a job's sinks, with a column for each field", async () => {
    const names = pipeline();
    const { results } = names;
    const env = { ...names.env, WIKI_JOB: twoSinks(names), RESULT_TOPIC: undefined };
    await createTopic(`${names.edits}-lines`, 1);
    await produce(`${names.edits}-lines`, [{ value: 'a' }, { value: '=b' }]);
    expect((await run(['aggregate', '--until-end', '--partitions', '1'], { env })).code).toBe(0);
    expect(rowsOf(await run(['tail', '--until-end', '--format', 'csv'], { env }))).toMatchObject([
      { topic: results, line: 'a', length: '-1', rare: '', value: '' },
      { topic: results, line: "'=b", length: '-2' },
      { topic: `${results}-rare`, line: '', rare: 'true', value: '' },
    ]);
    const following = start(['tail', '--format', 'json'], env);
    await expect.poll(() => following.stdout).toContain(`{"topic":"${results}-rare",`);
  });

  it('fetches no further than its reader has read, and fails if it is cut short', async () => {
    // Each send is a fetch of its own, and more than a pipe holds.
    const send = Array(100).fill(at(0, 'a'.repeat(4_000), 1));
    const { env, results } = await sinkWith(...Array(6).fill(send));
    const [slow, left, killed] = [1, 2, 3].map(() => start(['tail', '--until-end'], env));
    await Promise.all(
      [slow, left, killed].map(({ child: { stdout } }) =>
        once(stdout, 'data').then(() => stdout.pause()),
      ),
    );

    left.child.stdout.destroy();
    killed.child.kill('SIGTERM');
    await killed.says('incomplete');
    killed.child.stdout.resume();
    expect([await left.closed, await killed.closed]).toEqual([1, 1]);
    expect(left.stderr).toContain('incomplete');

    // It would not miss these records if it had fetched ahead of its reader.
    await deleteBefore(results, 600);
    slow.child.stdout.resume();
    expect(await slow.closed).toBe(1);
    expect(slow.stderr).toMatch(/^error: /m);
  });

  it.skipIf(!existsSync('/dev/full'))('fails if its last write does', async () => {
    const { env } = await sinkWith([at(0, 'a', 1, 1)]);
    const program = ['sh', '-c', 'exec "$@" > /dev/full', 'sh', process.execPath, BIN];
    expect(await run(['tail', '--until-end'], { env, program })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('incomplete'),
    });
  });

  it("stops at a result that its columns do not fit, and doesn't pass over it", async () => {
    const { env, results } = await sinkWith([at(0, 'a', 1)]);
    const tail = start(['tail', '--format', 'csv'], env);
    await expect.poll(tail.lines).toHaveLength(2);
    await produce(results, [{ value: '{"a":1}' }]);
    expect(await tail.closed).toBe(1);
    expect(tail.stderr).toContain('Name their job with --job');
  });

  it('fails on a topic that is missing', async () => {
    const { env, results } = pipeline();
    expect(await run(['tail', '--until-end', '--format', 'csv'], { env })).toMatchObject({
      ...{ code: 1, stdout: '', stderr: `error: the topic ${results} does not exist\n` },
    });
  });
});

describe('results without a broker', () => {
  it('tail --until-end fails when Kafka is unreachable', async () => {
    const brokers = `127.0.0.1:${await reservePort()}`;
    const { code, stderr } = await run(['tail', '--until-end', '--brokers', brokers]);
    expect([code, stderr]).toEqual([
      1,
      expect.stringContaining(`Cannot reach Kafka at ${brokers}`),
    ]);
  });

  it.each([
    [['tail', '--from', iso(5), '--until', iso(5)], '--from must be before --until'],
    [['replay', '-', '--format', 'csv'], 'only with --no-kafka'],
  ])('refuses %j', async (args, message) => {
    const { code, stderr } = await run(args, { env: { KAFKA_BROKERS: '127.0.0.1:1' } });
    expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
  });

  it.each([[['replay', '-']], [['up', '--input', '-']]])('%j prints CSV', async (command) => {
    const job = twoSinks({ edits: 'in', results: 'out' });
    const args = [...command, '--no-kafka', '--job', job, '--format', 'csv'];
    expect(rowsOf(await run(args, { input: 'a\n=b\n' }))).toMatchObject([
      { topic: 'out', line: 'a', length: '-1' },
      { topic: 'out', line: "'=b" },
      { topic: 'out-rare', rare: 'true' },
    ]);
  });
});
