import { expect, it } from 'vitest';
import { commitOffset } from '../support/commit-offset.js';
import {
  broker,
  createTopic,
  deleteBefore,
  describeOnKafka,
  edit,
  pipeline,
  produce,
  windowStart,
} from '../support/kafka.js';
import { run } from '../support/processes.js';

const HOUR = 3_600_000;
const T = windowStart(Date.now(), HOUR) - 5 * HOUR;
const CLEAN = '0 missing, 0 repeated, 0 wrong';

//  offset  0    1    2     3    4            5
//          a+1  b+2  junk  a+4  b+8 (late)   a+4 (a copy)
const INPUT = [
  ...[edit('a', 1, T), edit('b', 2, T), { value: 'junk', timestamp: `${T}` }],
  ...[edit('a', 4, T + HOUR, { id: 'x' }), edit('b', 8, T), edit('a', 4, T + HOUR, { id: 'x' })],
];

/** The input, with output that a test writes itself, as a faulty aggregator might. */
async function forged(alter) {
  const { edits, results, dlq, group, env } = pipeline({ WINDOW: '1h' });
  await Promise.all([edits, results, dlq].map((topic) => createTopic(topic, 1)));
  const origin = { group, 'source-partition': '0' };
  const result = (key, bytes, hour, [first, last]) => ({
    ...{ key, value: `(${key},${bytes})`, timestamp: `${T + (hour + 1) * HOUR - 1}` },
    headers: {
      ...{ 'window-start': `${T + hour * HOUR}`, 'window-end': `${T + (hour + 1) * HOUR}` },
      ...{ ...origin, 'first-offset': `${first}`, 'last-offset': `${last}`, count: '1' },
    },
  });
  const headers = { ...origin, 'source-topic': edits, 'source-offset': '2', reason: 'bad' };
  const output = {
    results: [
      ...[result('a', 1, 0, [0, 1]), result('b', 2, 0, [0, 1])],
      ...[result('a', 4, 1, [3, 4]), result('b', 8, 1, [3, 4])],
    ],
    letters: [{ value: 'junk', headers }],
  };
  alter(output);
  await produce(edits, INPUT);
  await produce(results, output.results);
  if (output.letters.length > 0) await produce(dlq, output.letters);
  await commitOffset({ brokers: [broker] }, { group, topic: edits, offset: INPUT.length });
  return { edits, results, dlq, verify: () => run(['verify'], { env }) };
}

describeOnKafka('wiki-edits verify', () => {
  it('passes a running job with a late edit, a copy, a dead letter and an open window', async () => {
    const { edits, env, aggregate } = pipeline({ WINDOW: '1h', PARTITIONS: '1' });
    const aggregator = await aggregate();
    await produce(edits, [...INPUT, edit('open', 1, T + 2 * HOUR)]);
    await expect.poll(() => aggregator.metric('wiki_aggregator_results_total')).toBe(4);
    await expect
      .poll(() => run(['verify'], { env }))
      .toMatchObject({
        code: 0,
        lines: [
          `Checked 4 results and 1 dead letters against 6 records: ${CLEAN}; results lack 0 late and 1 dead-lettered record, unless retried`,
        ],
        stderr: expect.stringContaining('1 offsets are not published yet'),
      });
  });

  it.each([
    ['a lost result', (o) => o.results.splice(1, 1), [/^missing: .* offsets 0-1, .*: \(b,2\)/]],
    [
      'a lost last window',
      (o) => o.results.splice(2),
      [/^missing: .*\(a,4\)/, /^missing: .*\(b,8\)/],
    ],
    ['a result twice', (o) => o.results.push(o.results[0]), [/^repeated: .*: \(a,1\)$/]],
    [
      'a wrong sum',
      (o) => (o.results[2].value = '(a,8)'),
      [/^wrong: .*\(a,8\) of 1 records should be \(a,4\)/],
    ],
    [
      'a stray record, as text',
      (o) => o.results.push({ value: '\x1b[2J' }),
      [/^wrong: .*offset 4: \\u001b\[2J names no offsets/],
    ],
    ['a lost dead letter', (o) => o.letters.pop(), [/^missing: .* offset 2: a dead letter/]],
    ['a dead letter twice', (o) => o.letters.push(o.letters[0]), [/^repeated: .* offset 2/]],
    ['a changed dead letter', (o) => (o.letters[0].value = 'junK'), [/^wrong: .* differs/]],
  ])('lists %s and exits 1', async (_, alter, findings) => {
    const { code, lines } = await (await forged(alter)).verify();
    expect(lines).toEqual([...findings, /^Checked/].map((line) => expect.stringMatching(line)));
    expect(code).toBe(1);
  });

  it.each([
    ['edits', 1],
    ['results', 3],
    ['dlq', 1],
  ])('raises no alarm when retention has deleted from %s', async (topic, offset) => {
    const topics = await forged(String);
    await deleteBefore(topics[topic], offset);
    expect(await topics.verify()).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(CLEAN),
      stderr: expect.stringContaining('cannot be checked'),
    });
  });

  it('still finds a loss that retention does not explain', async () => {
    const { results, verify } = await forged((output) => output.results.pop());
    await deleteBefore(results, 1);
    expect(await verify()).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/^missing.*b,8/),
    });
  });

  it('fails when there is nothing to check', async () => {
    const { edits, results, env } = pipeline();
    const fails = (text) => ({ code: 1, stderr: expect.stringContaining(text) });
    expect(await run(['verify'], { env })).toMatchObject(fails(`${edits} does not exist`));
    await Promise.all([edits, results].map((topic) => createTopic(topic, 1)));
    await produce(edits, INPUT);
    expect(await run(['verify'], { env })).toMatchObject(fails('nothing to check'));
  });
});
