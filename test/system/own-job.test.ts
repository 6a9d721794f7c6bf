import { describe, expect, it } from 'vitest';
import { jobFile } from '../support/job-file.js';
import { admin, consume, describeOnKafka, pipeline, produce } from '../support/kafka.js';
import { complaints, run, start } from '../support/processes.js';

const UPPER = "source('in', decodeText).map((line) => line.toUpperCase())";

const replay = (path, ...flags) =>
  run(['replay', '-', '--no-kafka', '--job', path, ...flags], { input: 'a\nb\n' });

describe('a job file', () => {
  it.each([
    `export default ${UPPER}.sink('out');`,
    `export const upper = ${UPPER}.sink('out'), other = 1;`,
    `export default ({ resultTopic }) => ${UPPER}.sink(resultTopic);`,
  ])('may be: %s', async (code) => {
    expect(await replay(jobFile(code))).toMatchObject({ code: 0, stdout: 'A\nB\n' });
  });

  it.each([
    ['export default 1 +* 2;', /does not load: Unexpected token '\*' \(line 2\)/],
    ["\nthrow new Error('no \\x1b[2J');", /does not load: no \\u001b\[2J \(line 3\)/],
    ["import 'absent';", /does not load: Cannot find package 'absent'/],
    [`export default ${UPPER}.windowAll(1);`, /windowAll takes whole milliseconds .* \(line 2\)/],
    ['export default () => undefined.job;', /does not load: Cannot read properties/],
    ['export const limit = 1;', /exports no job\. Write: export default source/],
    [`export default ${UPPER};`, /exports no job: its chain does not end in \.sink/],
    ['export default { jobFormat: 99 };', /imports another release of wiki-edits/],
  ])('gets one clear error for: %s', async (code, message) => {
    const { code: status, stderr } = await replay(jobFile(code));
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^error: [^\n]*\n$/)]);
    expect(stderr).toMatch(message);
  });

  it.each(['aggregate', 'up', 'tail'])('that is missing stops %s at once', async (command) => {
    expect(await run([command, '--job', './absent.js'])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(
        /^error: the job .\/absent.js does not load: there is no file /,
      ),
    });
  });

  it('is told from a misspelt name', async () => {
    expect(await replay('wordcount')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(
        'takes bytes-per-user, total-bytes, trending-pages, edit-sessions, edit-wars, word-count, all, wikipedia or a file',
      ),
    });
  });

  it('warns of a flag that it does not use', async () => {
    const { stderr } = await replay(jobFile(`export default ${UPPER}.sink('out');`), '--window=1m');
    expect(stderr).toContain('--window has no effect');
  });

  it('may not write to its own dead letters', async () => {
    const path = jobFile(`export default ${UPPER}.sink('in-dlq');`);
    expect((await run(['aggregate', '--job', path])).stderr).toContain('in-dlq for two things');
  });
});

describeOnKafka("a user's job on Kafka", () => {
  const chain = (middle) =>
    jobFile(`export default ({ linesTopic, resultTopic }) => source(linesTopic, decodeText)
      ${middle}.sink(resultTopic);`);
  const listing = (initial) =>
    chain(`.keyBy((line) => line[0])
      .fold(${initial}, (state, line) => {
        state.seen.push(line);
        if (line.endsWith('!')) throw new InvalidRecordError('too loud');
        return state;
      })
      .map((key, { seen }) => seen.join())`);

  function lines() {
    const names = pipeline({ PARTITIONS: '2' });
    const env = { ...names.env, LINES_TOPIC: `${names.edits}-lines` };
    const up = (path, input) => run(['up', '--job', path, '--input', '-'], { env, input });
    return { ...names, env, up };
  }

  it('sets aside what its function throws on, and keeps none of it across a restart', async () => {
    const { up, dlq, group } = lines();
    const path = listing('{ seen: [] }');
    expect(await up(path, 'a1\na!\na2')).toMatchObject({ code: 0, lines: ['a1', 'a1,a2'] });
    expect(await up(path, 'a3')).toMatchObject({ code: 0, lines: ['a1,a2,a3'] });
    expect(await consume(dlq).complete()).toMatchObject([
      {
        ...{ key: 'a', value: expect.stringContaining('"a!"') },
        headers: { reason: 'fold: too loud', 'source-topic': `${group}-shuffle` },
      },
    ]);
  });

  it('is refused with advice when its shape has changed, and takes nothing from the group', async () => {
    const { up, env, group, results } = lines();
    const path = listing('{ seen: [] }');
    const running = await start(['aggregate', '--job', path], env).ready();
    await produce(env.LINES_TOPIC, [{ value: 'a1' }]);
    await expect.poll(() => running.metric('wiki_aggregator_results_total')).toBe(1);
    const takeovers = await running.metric('wiki_aggregator_takeovers_total');

    const refusal = async (job) => {
      const { code, stderr } = await run(['aggregate', '--job', job], { env });
      expect([code, stderr]).toEqual([1, expect.stringContaining('another --group')]);
      return /the state of (.*?)\. Run/.exec(stderr)[1];
    };
    const stored = 'a "running fold of {seen: Array}", and this job is a';
    expect(await refusal('word-count')).toBe(`${stored} "running sum"`);
    expect(await refusal(chain(''))).toBe(`${stored} job with no shuffle`);
    expect(await running.metric('wiki_aggregator_takeovers_total')).toBe(takeovers);

    // The changelog tells too, when Kafka has forgotten the offsets.
    await running.stop();
    await admin((client) => client.deleteGroups([group]));
    expect(await refusal(listing('{ seen: [], most: 0 }'))).toContain(
      '{most: number, seen: Array}',
    );
    expect(await up(path, 'a2')).toMatchObject({ code: 0, lines: ['a1,a2'] });
    expect(await consume(results).complete()).toHaveLength(2);
  });

  it('is told when its source had to be created, unless `up` feeds it', async () => {
    const path = chain('');
    const { env } = lines();
    expect(complaints(await start(['aggregate', '--job', path], env).ready())).toEqual([
      expect.stringContaining(`source ${env.LINES_TOPIC} did not exist`),
    ]);
    expect((await lines().up(path, 'a')).stderr).not.toContain('did not exist');
  });

  it('may have windows, or no aggregate, and `up` ends when they are through', async () => {
    const longest = chain(`.windowAll(200).reduce((a, b) => (b.length > a.length ? b : a))
      .map((_, line) => line)`);
    expect(await lines().up(longest, 'ccc')).toMatchObject({ code: 0, lines: ['ccc'] });
    const short = chain('.filter((line) => line.length < 3)');
    expect(await lines().up(short, 'a\nbb\nccc')).toMatchObject({ code: 0, lines: ['a', 'bb'] });
  });
});
