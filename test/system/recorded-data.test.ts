import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseCaptureLine, parseIrcLine, parseRecentChange } from '@wiki-edits/wiki';
import { describe, expect, it } from 'vitest';
import { DATA } from '../support/data-folder.js';
import { serveText } from '../support/eventstreams.js';
import {
  consume,
  createTopic,
  describeOnKafka,
  pipeline,
  untilProcessed,
} from '../support/kafka.js';
import { complaints, run, start } from '../support/processes.js';
import { CAPTURE, HAS_RECORDED_DATA, readLines } from '../support/recorded-data.js';

function expectTheResultsOf2016(results) {
  const actual = results.map(([startMs, text]) => `${startMs}\t${text}`);
  expect(actual).toHaveLength(23_565);
  expect(actual.sort()).toEqual(readLines('edits-2016.expected.gz').sort());
}

/** Each total is the sum of its window's results per user. */
function expectTheTotalsOf2016(totals) {
  const owed = new Map();
  for (const [startMs, text] of readLines('edits-2016.expected.gz').map((line) =>
    line.split('\t'),
  )) {
    owed.set(+startMs, (owed.get(+startMs) ?? 0) + sumOf([text]));
  }
  const inOrder = [...owed].sort(([a], [b]) => a - b);
  expect(totals).toEqual(inOrder.map(([startMs, bytes]) => [startMs, `(all,${bytes})`]));
}

const SSE = join(DATA, 'recentchange-2024.sse');
const pairEvents = () =>
  readdirSync(join(DATA, 'pairs'))
    .filter((name) => name.endsWith('.json'))
    .map((name) => readFileSync(join(DATA, 'pairs', name), 'utf8'));
const sumOf = (results) =>
  results.reduce((sum, text) => sum + Number(/(-?\d+)\)$/.exec(text)[1]), 0);

/** The edits of the IRC twins, but for the one whose event has no user. */
const pairEdits = () =>
  readdirSync(join(DATA, 'pairs'))
    .filter((name) => name.endsWith('.out') && !name.includes('nouser'))
    .map((name) => readLines(join('pairs', name))[0].split(/\t(.*)/s))
    .flatMap(([channel, text]) => parseIrcLine(text, channel).edit ?? []);

describe.skipIf(!HAS_RECORDED_DATA)('recorded data', () => {
  it('parses all 24,433 edits of 2016 to their right user and size', () => {
    const rows = readLines('edits-2016.druid.json.gz')
      .map((line) => JSON.parse(line))
      .sort((a, b) => Date.parse(a.timestamp) - Date.parse(b.timestamp));
    const edits = readLines('edits-2016.capture.gz').map((line) => parseCaptureLine(line).edit);
    expect(edits).toHaveLength(24_433);
    expect(edits.map((e) => [e.user, e.byteDiff, e.title, e.bot])).toEqual(
      rows.map((row) => [row.user, row.delta, row.page, row.isRobot]),
    );
    expect(edits.filter(({ id }) => id.startsWith('sha256:'))).toHaveLength(9);
  });

  it('tells 4 edits from 155 log events', () => {
    const kinds = readLines('irc-lines-with-logs.txt').map(
      (line) => parseIrcLine(line, '#en').kind,
    );
    expect(kinds.sort()).toEqual([...Array(4).fill('edit'), ...Array(155).fill('log')]);
  });

  it('reads from each IRC line what its EventStreams twin says', () => {
    const names = readdirSync(join(DATA, 'pairs')).filter((name) => name.endsWith('.out'));
    expect(names).toHaveLength(9);
    for (const name of names) {
      const [channel, text] = readLines(join('pairs', name))[0].split(/\t(.*)/s);
      const event = JSON.parse(readLines(join('pairs', name.replace('.out', '.json'))).join(''));
      const line = parseIrcLine(text, channel);
      if (event.type === 'log') {
        expect(line).toEqual({ kind: 'log', action: event.log_action });
        continue;
      }
      expect(line.edit).toMatchObject({
        ...(event.user && { user: event.user }),
        byteDiff: event.length.new - (event.length.old ?? 0),
        id: `${event.server_name}:${event.revision.new}`,
      });
    }
  });

  it('reads from each event the edit of its IRC twin', () => {
    const lines = pairEvents().map((text) => parseRecentChange(text).line);
    const others = lines.filter(({ kind }) => kind !== 'edit').map(({ kind }) => kind);
    expect(others).toEqual(['other', 'log', 'unnamed', 'other']);
    expect(lines.flatMap(({ edit }) => edit ?? [])).toEqual(pairEdits());
  });

  it('replays the events of the pairs as they are saved', async () => {
    const { lines } = await run(['replay', '-', '--no-kafka'], { input: pairEvents().join('') });
    expect(lines.sort()).toEqual(
      pairEdits()
        .map((e) => `(${e.user},${e.byteDiff})`)
        .sort(),
    );
  });

  // One of them was reformatted over several lines, which only replay reads.
  it('replays the 863 events of 2024', async () => {
    const { lines, stderr } = await run(['replay', SSE, '--no-kafka']);
    expect(stderr).toContain('Replayed 583 edits, 280 skipped');
    expect(stderr).toContain('Malformed line 165');
    expect(sumOf(lines)).toBe(247_868);
  });

  it('gives the results of 2016 with --no-kafka', async () => {
    const replay = (...flags) => run(['replay', CAPTURE, '--no-kafka', ...flags]);
    const [plain, json] = await Promise.all([replay(), replay('--format', 'json')]);
    expect(plain.stderr).toContain('Replayed 24433 edits, 0 skipped, 0 malformed lines');
    const starts = json.lines.map((line) => Date.parse(JSON.parse(line).windowStart));
    expectTheResultsOf2016(plain.lines.map((text, index) => [starts[index], text]));
  });

  it('gives the totals of 2016 with --no-kafka', async () => {
    const flags = ['--no-kafka', '--job', 'total-bytes', '--format', 'json'];
    const results = (await run(['replay', CAPTURE, ...flags])).lines.map((l) => JSON.parse(l));
    expectTheTotalsOf2016(
      results.map(({ windowStart, value }) => [Date.parse(windowStart), value]),
    );
  });

  describeOnKafka('through Kafka', () => {
    it('gives the totals of 2016 from two aggregators, one of which stalls and is killed', async () => {
      const settings = { WIKI_JOB: 'total-bytes', SESSION_TIMEOUT: '3s' };
      const { edits, results, group, env, aggregate } = pipeline(settings);
      await createTopic(edits, 6, { 'retention.ms': '-1' });
      const aggregators = await Promise.all([aggregate(), aggregate()]);
      await Promise.all(aggregators.map((each) => each.says(/Reading partitions \d, \d, \d of/)));
      // Its partitions stand still while the other's run through the whole day.
      const slow = aggregators.find(({ stderr }) => /no partition of \S+-shuffle/.test(stderr));
      slow.child.kill('SIGSTOP');
      expect((await run(['replay', CAPTURE], { env })).code).toBe(0);
      await slow.stop('SIGKILL');

      await untilProcessed([edits, `${group}-shuffle`], group);
      const records = await consume(results).complete();
      expectTheTotalsOf2016(records.map(({ timeMs, value }) => [timeMs - 4_999, value]));
    });

    async function expectAllPublished(results, aggregators) {
      const counts = () =>
        Promise.all(aggregators.map((a) => a.metric('wiki_aggregator_edits_total')));
      await expect.poll(async () => (await counts()).reduce((a, b) => a + b)).toBe(24_433);
      expect(await counts()).not.toContain(0);
      const records = await consume(results).complete();
      expectTheResultsOf2016(records.map(({ timeMs, value }) => [timeMs - 4_999, value]));
      expect(aggregators.flatMap(complaints)).toEqual([]);
    }

    it('bridges the events of 2024 and of the pairs over HTTP', async () => {
      const pairs = pairEvents().map((text) => `${text.replace(/^(?=.)/gm, 'data: ')}\n`);
      const { url } = await serveText(`${pairs.join('')}${readFileSync(SSE, 'utf8')}`);
      const { edits, results, env, aggregate } = pipeline({ WINDOW: '200ms' });
      const aggregator = await aggregate();
      const flags = ['--source', 'eventstreams', '--eventstreams-url', url, '--wikis', 'all'];
      const bridge = start(['ingest', ...flags], env);
      // The server hangs up after each round, and sends it all again.
      const repeats = () => bridge.metric('wiki_ingest_lines_total{outcome="repeat"}');
      await expect.poll(repeats).toBeGreaterThanOrEqual(582 + 7);
      await expect.poll(() => aggregator.metric('wiki_aggregator_edits_total')).toBe(582 + 7);

      const [written, sums] = await Promise.all([edits, results].map((t) => consume(t).complete()));
      expect(written).toHaveLength(582 + 7);
      expect(written.map(({ value }) => JSON.parse(value))).toEqual(
        expect.arrayContaining(pairEdits()),
      );
      const ofPairs = pairEdits().reduce((sum, { byteDiff }) => sum + byteDiff, 0);
      expect(sumOf(sums.map(({ value }) => value))).toBe(247_826 + ofPairs);
    });

    it('gives the results of 2016 from replay and then aggregate', async () => {
      const { results, env, aggregate } = pipeline();
      expect((await run(['replay', CAPTURE], { env })).code).toBe(0);
      await expectAllPublished(results, [await aggregate()]);
    });

    it('gives them with two aggregators that were waiting for the replay', async () => {
      const { edits, results, env, aggregate } = pipeline();
      await createTopic(edits, 6, { 'retention.ms': '-1' });
      const aggregators = await Promise.all([aggregate(), aggregate()]);
      await Promise.all(aggregators.map((each) => each.says(/Reading partitions \d, \d, \d of/)));
      expect((await run(['replay', CAPTURE], { env })).code).toBe(0);
      await expectAllPublished(results, aggregators);
    });
  });
});
