import { expect, it } from 'vitest';
import { jobFile } from '../support/job-file.js';
import { createTopic, describeOnKafka, pipeline, produce, windowStart } from '../support/kafka.js';
import { complaints, run, start } from '../support/processes.js';
import { startPair } from '../support/pair.js';

const COUNTS = `export default ({ editsTopic, resultTopic }) =>
  source(editsTopic, decodeText).keyBy(String).count().store('counts').map((key) => key).sink(resultTopic);`;

const KEYS = [
  'a/b',
  'two words',
  'Ünï 🙂',
  '100%?#&',
  '<b>\n',
  '',
  '__proto__',
  'é'.repeat(12_000),
];
const lines = (values) => values.map((value) => ({ value }));
const pathOf = (key) => `/state/counts/${encodeURIComponent(key)}`;

async function ask(member, path, init) {
  const response = await fetch((await member.url()) + path, init);
  return {
    status: response.status,
    headers: Object.fromEntries(response.headers),
    ...(await response.json()),
  };
}
const countAt = async (member, key, init) =>
  (await ask(member, pathOf(key), init)).results?.[0]?.value;

describeOnKafka('a store', () => {
  it('answers for any key on any member, and with 503 but never 404 while its owner is gone', async () => {
    const names = pipeline({ WIKI_JOB: jobFile(COUNTS), SESSION_TIMEOUT: '3s' });
    await createTopic(names.edits, 6);
    const members = await startPair(names);
    await produce(names.edits, lines([...KEYS, ...KEYS]));
    for (const member of members) {
      for (const key of KEYS) await expect.poll(() => countAt(member, key)).toBe(2);
      expect(await ask(member, '/state/counts/a/b?x=1')).toMatchObject({
        ...{ status: 200, key: 'a/b' },
        results: [{ value: 2, startMs: 0, endMs: expect.any(Number) }],
      });
      expect(await ask(member, pathOf('unknown'))).toMatchObject({ status: 404, results: [] });
      expect(complaints(member)).toEqual([]);
    }
    for (const [path, status, error] of [
      ['/state/other/a', 404, 'has the stores counts'],
      ['/state/counts', 400, '/state/NAME/KEY'],
      ['/state/counts/%E9', 400, 'UTF-8'],
    ]) {
      expect(await ask(members[0], path)).toMatchObject({
        status,
        error: expect.stringContaining(error),
      });
    }
    expect(await ask(members[0], pathOf('a'), { method: 'DELETE' })).toMatchObject({ status: 405 });

    await members[1].stop('SIGKILL');
    const seen = new Set();
    const askAll = async () => {
      const answers = await Promise.all(KEYS.map((key) => ask(members[0], pathOf(key))));
      for (const { status, headers, results } of answers)
        seen.add(`${status} ${headers['retry-after'] ?? results[0]?.value}`);
      return answers.every(({ status }) => status === 200);
    };
    await expect.poll(askAll, { interval: 20 }).toBe(true);
    expect([...seen].sort()).toEqual(['200 2', '503 1']);
  });

  it('does not show a change whose transaction has not committed', async () => {
    const { edits, results, aggregate } = pipeline({
      WIKI_JOB: jobFile(
        COUNTS.replace('(key) => key', '(key, n) => key.repeat(n === 1 ? 1 : 5000)'),
      ),
    });
    await createTopic(results, 1, {
      'max.message.bytes': '2000',
      'compression.type': 'uncompressed',
    });
    const member = await aggregate();
    await produce(edits, lines(['a']));
    await expect.poll(() => countAt(member, 'a')).toBe(1);
    await produce(edits, lines(['a']));
    const seen = new Set();
    const takeovers = () => member.metric('wiki_aggregator_takeovers_total');
    const before = await takeovers();
    const look = async () => seen.add(await countAt(member, 'a')) && takeovers();
    await expect.poll(look, { interval: 1 }).toBeGreaterThan(before + 24);
    expect([...seen].filter(Boolean)).toEqual([1]);
  });

  it('is not served by a member that was paused for longer than its session', async () => {
    const names = pipeline({ WIKI_JOB: jobFile(COUNTS), SESSION_TIMEOUT: '3s' });
    const [paused, other] = await startPair(names);
    await produce(names.edits, lines(KEYS));
    for (const key of KEYS) await expect.poll(() => countAt(paused, key)).toBe(1);
    paused.child.kill('SIGSTOP');
    await produce(names.edits, lines(KEYS));
    for (const key of KEYS) await expect.poll(() => countAt(other, key)).toBe(2);
    const asking = Promise.all(KEYS.map((key) => countAt(paused, key)));
    paused.child.kill('SIGCONT');
    expect(await asking).not.toContain(1);
  });

  it('can require a token, which members also give each other', async () => {
    const names = pipeline({ WIKI_JOB: jobFile(COUNTS), QUERY_TOKEN: 'sesame' });
    const [member] = await startPair(names);
    await produce(names.edits, lines(KEYS));
    const bearing = (token) => ({ headers: { authorization: `Bearer ${token}` } });
    for (const key of KEYS)
      await expect.poll(() => countAt(member, key, bearing('sesame'))).toBe(1);
    for (const init of [undefined, bearing('sesam'), { headers: { 'wiki-edits-instance': 'x' } }]) {
      expect(await ask(member, pathOf('a/b'), init)).toMatchObject({
        status: 401,
        headers: { 'www-authenticate': 'Bearer' },
      });
    }
    expect(await member.get('/readyz')).toMatchObject({ status: 200 });
    expect(
      await run(['aggregate'], { env: { ...names.env, QUERY_TOKEN: 'two words' } }),
    ).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('must be ASCII, with no spaces'),
    });
  });

  it.each([
    ['event time', ', { grace: 0 }'],
    ['no grace', ''],
  ])('keeps closed windows through a restart, with %s', async (_, options) => {
    const code = `export default ({ editsTopic, resultTopic }) =>
      source(editsTopic, decodeText${options}).keyBy(String, { isRecordKey: true }).window('1m').count()
        .store('counts', { keep: '2m' }).map((key) => key).sink(resultTopic);`;
    const { edits, aggregate } = pipeline({ WIKI_JOB: jobFile(code), PARTITIONS: '1' });
    const minute = (n) => windowStart(Date.now() - 86_400_000, 86_400_000) + 60_000 * n;
    await createTopic(edits, 1);
    const stamped = [0, 1, 1, 2, 2, 2].map((n) => ({ value: 'a', timestamp: `${minute(n)}` }));
    await produce(edits, [...stamped, { value: 'b', timestamp: `${minute(3)}` }]);
    const results = [2, 1].map((n) => ({ value: n + 1, startMs: minute(n), endMs: minute(n + 1) }));
    for (const signal of ['SIGTERM', 'SIGKILL']) {
      const member = await aggregate();
      await expect
        .poll(() => ask(member, pathOf('a')), { interval: 20 })
        .toMatchObject({ results });
      await member.stop(signal);
    }
  });
});

it('a store is also served without Kafka', async () => {
  const args = [
    'up',
    '--no-kafka',
    '--job',
    jobFile(COUNTS.replaceAll('editsTopic', 'linesTopic')),
  ];
  const member = start([...args, '--input', '-', '--keep-running']);
  member.child.stdin.end('a\nb\na\n');
  await expect.poll(() => countAt(member, 'a')).toBe(2);
});
