import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { recentChange } from '../support/eventstreams.js';
import { captureLine } from '../support/irc.js';
import {
  consume,
  createTopic,
  describeOnKafka,
  edit,
  pipeline,
  produce,
  topics,
} from '../support/kafka.js';
import { reservePort } from '../support/ports.js';
import { run } from '../support/processes.js';

const T = Date.parse('2020-01-01T00:00:00Z');
const CAPTURE = [
  captureLine(T + 1_000, 'Démo', 3),
  captureLine(T + 2_000, 'x', 0).replace(/https:\S+oldid=1/, ''),
  'not a capture line',
  captureLine(T + 4_999, 'Démo', -1),
  '',
  captureLine(T + 5_000, '42', 7),
  captureLine(T + 3_000, '42', 10),
  captureLine(Date.parse('2999-01-01T00:00:00Z'), 'future', 1),
].join('\n');
const RESULTS = ['(Démo,2)', '(42,17)'];
const SUMMARY = 'Replayed 4 edits, 1 skipped, 2 malformed lines';

const replay = (flags, input, env) => run(['replay', '-', ...flags], { input, env });

describe('replay --no-kafka', () => {
  it('prints the results, and accounts for every line', async () => {
    const { code, lines, stderr } = await replay(['--no-kafka'], CAPTURE);
    expect([code, lines]).toEqual([0, RESULTS]);
    expect(stderr).toContain('Malformed line 3: expected ISO time, TAB');
    expect(stderr).toContain('Malformed line 8: its time is in the future');
    expect(stderr).toContain('1 edits were out of order');
    expect(stderr).toContain(SUMMARY);
  });

  it.each([
    ['gzipped', gzipSync(CAPTURE)],
    ['with a byte-order mark and CRLF', `\ufeff${CAPTURE.replaceAll('\n', '\r\n')}`],
    ['in gzipped UTF-16', gzipSync(Buffer.from(`\ufeff${CAPTURE}`, 'utf16le'))],
  ])('reads a capture %s', async (_, input) => {
    const { lines, stderr } = await replay(['--no-kafka'], input);
    expect(lines).toEqual(RESULTS);
    expect(stderr).toContain(SUMMARY);
  });

  it.each(['control.jsonl', 'flattened.csv', 'one-line-array.json', 'indented-data.sse'])(
    'reads the events of %s',
    async (file) => {
      const { code, stdout, stderr } = await run([
        'replay',
        `test/inputs/${file}`,
        '--no-kafka',
        '--partitions',
        '1',
      ]);
      expect([code, stdout]).toEqual([0, readFileSync('test/inputs/saved-files.expected', 'utf8')]);
      expect(stderr).toMatch(/^[^\n]*Replayed 4 edits, 0 skipped, 0 malformed lines\n$/);
    },
  );

  it.each([
    ['an array on one line', '[', `{"server_name":"a","comment":"${'x'.repeat(9_960)}"},`, '1]\n'],
    ['a string that never ends', '[{"user":"', 'x'.repeat(10_000), '\n'],
    ['a quote that is never closed', 'offset,value\n0,"', `${'x'.repeat(10_000)}\n`, '\n'],
  ])('reads past %s, in a heap that is smaller than it', async (_, start, part, end) => {
    const input = start + part.repeat(6_000) + end + CAPTURE;
    const env = { NODE_OPTIONS: '--max-old-space-size=48' };
    expect(await replay(['--no-kafka'], input, env)).toMatchObject({ code: 0, lines: RESULTS });
  });

  it('reads a gzip that is cut off up to the cut, and says so', async () => {
    const input = gzipSync(CAPTURE).subarray(0, -12);
    const { code, lines, stderr } = await replay(['--no-kafka'], input);
    expect([code, lines]).toEqual([0, RESULTS]);
    expect(stderr).toContain('The gzip of standard input is cut off');
  });

  it.each(['Pacific/Kiritimati', 'America/St_Johns'])('gives the same in %s', async (TZ) => {
    // A time with no zone gives way to the event's epoch seconds.
    const event = recentChange('e', 5, T + 6_000);
    event.meta.dt = '2020-01-01T00:00:06';
    const input = `${CAPTURE}\n${JSON.stringify(event)}`;
    const { lines } = await replay(['--no-kafka', '--format', 'json'], input, { TZ });
    const starts = lines.map((line) => JSON.parse(line).windowStart.slice(11));
    expect(starts).toEqual(['00:00:00.000Z', '00:00:05.000Z', '00:00:05.000Z']);
  });

  it('follows --window and --format', async () => {
    const { lines } = await replay(
      ['--no-kafka', '--window', '1m', '--format', 'json', '--partitions', '1'],
      CAPTURE,
    );
    expect(JSON.parse(lines[0])).toEqual({
      ...{ user: 'Démo', bytes: 2, edits: 2, partition: 0, firstOffset: 0, lastOffset: 3 },
      ...{ windowStart: '2020-01-01T00:00:00.000Z', windowEnd: '2020-01-01T00:01:00.000Z' },
    });
  });

  it.each([
    ['no-such-file', '', 'cannot read no-such-file: ENOENT'],
    ['.', '', 'cannot read .: EISDIR'],
    ['-', '', 'standard input has 0 edits'],
    ['-', 'a,b\n', 'A capture is lines of ISO time, TAB, channel, TAB, raw IRC line'],
    ['-', Buffer.concat([gzipSync(CAPTURE), Buffer.from('junk')]), 'incorrect header check'],
    ['-', CAPTURE.split('\n')[1], 'has 0 edits, 1 skipped, 0 malformed lines. Skipped lines are'],
    ['-', 'PK\x03\x04', 'cannot read standard input: it is a zip archive'],
    ['-', Buffer.from('fffe0000', 'hex'), 'it is in UTF-32'],
  ])('names the cause of failure %#', async (file, input, message) => {
    const { code, stderr } = await run(['replay', file, '--no-kafka'], { input });
    expect(code).toBe(1);
    expect(stderr.trimEnd().split('\n').at(-1)).toContain(message);
  });
});

describeOnKafka('replay to Kafka', () => {
  const retentionOf = (topic) => topics(async (all) => (await all.config(topic))['retention.ms']);
  const recordsIn = (topic) =>
    topics(async (all) => (await all.bounds(topic)).reduce((sum, b) => sum + b.endOffset, 0));

  it('keeps the recorded times, in topics that keep them for ever', async () => {
    const { edits, results, dlq, env, aggregate } = pipeline({ PARTITIONS: '1' });
    expect(await replay([], CAPTURE, env)).toMatchObject({ code: 0, stdout: '' });
    const times = (await consume(edits).complete()).map(({ timeMs }) => timeMs - T);
    expect(times).toEqual([1_000, 4_999, 5_000, 5_000]);
    await aggregate();
    expect(await Promise.all([edits, results, dlq].map(retentionOf))).toEqual(['-1', '-1', '-1']);
  });

  it.each([
    ['edits', {}, 'would delete records this old (retention.ms=604800000)'],
    ['results', {}, 'would delete records this old'],
    ['edits', { 'retention.ms': '-1', 'message.timestamp.type': 'LogAppendTime' }, 'would replace'],
    ['edits', { 'retention.ms': '-1', 'message.timestamp.before.max.ms': '1000' }, 'would refuse'],
  ])('stops before writing when the %s topic has %j', async (which, config, why) => {
    const names = pipeline();
    await createTopic(names[which], 1, config);
    const { code, stderr } = await replay([], CAPTURE, names.env);
    expect(code).toBe(1);
    expect(stderr).toContain(`nothing was written, because the topic ${names[which]} ${why}`);
    expect(stderr).toMatch(/--edits-topic.*--speed N/);
    expect(await recordsIn(names[which])).toBe(0);
    const other = names[which === 'edits' ? 'results' : 'edits'];
    expect(await topics((all) => all.exists(other))).toBe(false);
  });

  it('goes on after older records, and stops before writing after newer ones', async () => {
    const { edits, env } = pipeline();
    await createTopic(edits, 6, { 'retention.ms': '-1' });
    await produce(edits, [edit('a', 1, T)]);
    expect((await replay([], CAPTURE, env)).code).toBe(0);
    const again = await replay([], CAPTURE, env);
    expect(again).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('already holds newer'),
    });
    expect(await recordsIn(edits)).toBe(5);
  });

  it('with --speed, stamps the edits with the present', async () => {
    const { edits, env } = pipeline();
    await createTopic(edits, 1);
    const beforeMs = Date.now();
    const input = [0, 60_000].map((ms) => captureLine(T + ms, 'a', 1)).join('\n');
    expect((await replay(['--speed', '60'], input, env)).code).toBe(0);
    const afterMs = Date.now();
    const [first, second] = (await consume(edits).complete()).map(({ timeMs }) => timeMs);
    expect(first).toBeGreaterThanOrEqual(beforeMs);
    expect(second).toBeGreaterThanOrEqual(beforeMs + 1_000);
    expect(second).toBeLessThanOrEqual(afterMs);
  });

  it('says so when Kafka cannot be reached', async () => {
    const address = `127.0.0.1:${await reservePort()}`;
    expect(await replay(['--brokers', address], CAPTURE)).toMatchObject({
      code: 1,
      stderr: `error: Cannot reach Kafka at ${address} (ECONNREFUSED)\n`,
    });
  });
});
