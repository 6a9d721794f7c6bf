import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import {
  consume,
  describeOnKafka,
  pipeline,
  produce,
  startKafkaTool,
  untilProcessed,
} from '../support/kafka.js';
import { complaints, run, start } from '../support/processes.js';
import { faultsInCounts } from '../support/recount.js';
import { scratchFolder } from '../support/scratch.js';

const UP = ['up', '--job', 'word-count'];
const TEXT = 'to be  or java not\r\n\nto be, Java é __proto__ __proto__';
const COUNTS = ['to,1', 'be,1', 'or,1', 'not,1', 'to,2', 'be,,1', 'Java,1', 'é,1']
  .concat('__proto__,1', '__proto__,2')
  .map((count) => `(${count})`);

function words(more) {
  const names = pipeline({ WIKI_JOB: 'word-count', ...more });
  const lines = (names.env.LINES_TOPIC = `${names.edits}-lines`);
  return { ...names, lines };
}

const valuesOf = async (topic) => (await consume(topic).complete()).map(({ value }) => value);

describe('word-count without Kafka', () => {
  it('splits on spaces and drops java, from a file or standard input', async () => {
    const file = join(scratchFolder(), 'text');
    writeFileSync(file, TEXT);
    for (const args of [
      [...UP, '--input', file],
      [...UP, '--input', '-'],
      ['replay', file, '--job', 'word-count'],
    ]) {
      const outcome = await run([...args, '--no-kafka'], { input: TEXT });
      expect(outcome).toMatchObject({ code: 0, lines: COUNTS });
    }
  });

  it('prints words as text', async () => {
    const { stdout } = await run([...UP, '--no-kafka', '--input', '-'], { input: '\x1b[2J' });
    expect(stdout).toBe('(\\u001b[2J,1)\n');
  });

  it('stops at a line that is too long, after counting those before it', async () => {
    const input = `a\n${'x'.repeat(300_000)}\nb`;
    expect(await run([...UP, '--no-kafka', '--input', '-'], { input })).toMatchObject({
      ...{ code: 1, lines: ['(a,1)'] },
      stderr: expect.stringContaining('error: line 2 of standard input has over'),
    });
  });

  it.each([
    [[...UP, '--lineNum', 'ten'], 2, '--line-num takes a whole number'],
    [[...UP, '--line-num', '1', '--input', '-'], 2, 'not both'],
    [['verify', '--job', 'word-count'], 2, 'word-count cannot be checked: it is not on event'],
    [['up', '--line-num', '1'], 2, 'Try --job word-count'],
    [[...UP, '--input', 'absent.txt'], 1, 'cannot read absent.txt'],
  ])('refuses %j before it starts Kafka', async (args, code, message) => {
    const { code: status, stderr } = await run(args);
    expect([status, stderr]).toEqual([code, expect.stringMatching(/^error: .*\n$/)]);
    expect(stderr).toContain(message);
  });
});

describeOnKafka('word-count', () => {
  it.each([
    [[], 10],
    [['--lineNum', '3'], 3],
  ])('`up` with %j counts %i random sentences and exits', async (flags, count) => {
    const { env, lines } = words();
    const outcome = await run([...UP, ...flags], { env });
    const sentences = await valuesOf(lines);
    expect([outcome.code, sentences.length]).toEqual([0, count]);
    expect(faultsInCounts(sentences, outcome.lines)).toEqual([]);
  });

  it('takes lines from replay and from kafka-console-producer, and `tail` reads the counts', async () => {
    const { env, lines } = words();
    expect(await run(['replay', '-'], { env, input: TEXT })).toMatchObject({ code: 0 });
    const up = start([...UP, '--line-num', '0', '--keep-running'], env);
    const tail = start(['tail', '--from-beginning'], env);
    await expect.poll(() => tail.lines().sort()).toEqual(COUNTS.toSorted());

    const producer = startKafkaTool('org.apache.kafka.tools.ConsoleProducer', ['--topic', lines]);
    producer.child.stdin.end('java to\n');
    await expect.poll(up.lines).toContain('(to,3)');
    // It is not told the job.
    const json = start(['tail', '--format', 'json'], { ...env, WIKI_JOB: undefined });
    await expect
      .poll(() => json.lines().map((line) => JSON.parse(line)))
      .toContainEqual(expect.objectContaining({ key: 'to', value: '(to,3)', windowEnd: null }));
    expect(await up.stop()).toBe(0);
  });

  it('has no gap or repeat through a join, a kill and a leave in a backlog', async () => {
    const { lines, results, group, aggregate } = words({ SESSION_TIMEOUT: '2s' });
    const sentences = [];
    const write = () => {
      const batch = Array.from({ length: 600 }, (_, n) => `a b${n % 7} java c${n % 50}`);
      sentences.push(...batch);
      return produce(
        lines,
        batch.map((value, n) => ({ value, partition: n % 6 })),
      );
    };
    const first = await aggregate();
    const [second] = await Promise.all([aggregate(), write()]);
    await write();
    await first.stop('SIGKILL');
    const [third] = await Promise.all([aggregate(), write()]);
    await write();
    expect(await second.stop()).toBe(0);

    await untilProcessed([lines, `${group}-shuffle`], group);
    expect(faultsInCounts(sentences, await valuesOf(results))).toEqual([]);
    expect(complaints(third)).toEqual([]);
  });
});
