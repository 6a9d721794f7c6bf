import { expect, it } from 'vitest';
import { eventStreams, framed, openStream, recentChange } from '../support/eventstreams.js';
import { feedLine, scriptedIrc } from '../support/irc.js';
import {
  consume,
  createTopic,
  describeOnKafka,
  edit,
  pipeline,
  produce,
} from '../support/kafka.js';
import { complaints, start } from '../support/processes.js';

const MINUTE = 60_000;
const outcome = (name) => `wiki_ingest_lines_total{outcome="${name}"}`;

async function setUp(script) {
  const server = await eventStreams(script);
  const names = pipeline({
    EVENTSTREAMS_URL: server.url,
    EVENTSTREAMS_WIKIS: 'all',
    WINDOW: '200ms',
  });
  const bridge = (more) => start(['ingest', '--source', 'eventstreams'], { ...names.env, ...more });
  const written = async () =>
    (await consume(names.edits).complete()).map(({ key, timeMs }) => ({ user: key, timeMs }));
  return { ...names, server, bridge, written };
}

const published = (bridge, count) =>
  expect.poll(() => bridge.metric('wiki_ingest_edits_published_total')).toBe(count);

describeOnKafka('ingest --source eventstreams', () => {
  it('writes the edits of the chosen wikis, and accounts for every other event', async () => {
    const { server, bridge, written } = await setUp();
    const running = await bridge({
      EVENTSTREAMS_WIKIS: 'dewiki,fr.wikipedia.org',
      EVENTSTREAMS_CONTACT: 'ops@example.org',
    }).ready();
    const [de, fr] = [{ host: 'de.wikipedia.org', wiki: 'dewiki' }, { host: 'fr.wikipedia.org' }];
    const beforeMs = Date.now();
    server.send(`data: {"cut\n\ndata: ${'x'.repeat(600_000)}\n\n`);
    server.publish(
      recentChange('elsewhere', 1, beforeMs, { host: 'en.wikipedia.org' }),
      recentChange(undefined, 1, beforeMs, de),
      recentChange('log', 1, beforeMs, { ...de, type: 'log' }),
      recentChange('category', 1, beforeMs, { ...de, type: 'categorize' }),
      recentChange('de', 1, beforeMs - 30_000, de),
      recentChange('fr', 1, beforeMs, fr),
    );
    await published(running, 2);
    const records = await written();
    expect(records.map(({ user }) => user).sort()).toEqual(['de', 'fr']);
    // Live edits are stamped with their arrival.
    for (const { timeMs } of records) expect(timeMs).toBeGreaterThanOrEqual(beforeMs);
    for (const name of ['filtered', 'unnamed', 'log', 'other']) {
      expect(await running.metric(outcome(name)), name).toBe(1);
    }
    expect(await running.metric(outcome('malformed'))).toBeGreaterThanOrEqual(2);
    expect(server.requests).toMatchObject([
      {
        sinceMs: null,
        headers: { 'user-agent': expect.stringMatching(/^wiki-edits\/\S+ \(ops@example\.org\)$/) },
      },
    ]);
  });

  it('misses and repeats nothing through hang-ups and a kill', async () => {
    const { server, bridge, written } = await setUp();
    const users = [];
    const publish = (behindMs = 0) => {
      users.push(`user${users.length}`);
      server.publish(recentChange(users.at(-1), 1, Date.now() - behindMs));
    };
    const first = await bridge().ready();
    for (const how of ['end', 'destroy']) {
      publish();
      await published(first, users.length);
      server.hangUp(how);
      publish(34_000);
      publish();
      await published(first, users.length);
    }
    await first.stop('SIGKILL');
    publish(34_000);
    publish();

    const second = await bridge().ready();
    publish();
    await published(second, 3);
    expect((await written()).map(({ user }) => user).sort()).toEqual(users);
    expect(server.requests.filter(({ headers }) => 'last-event-id' in headers)).toEqual([]);
    expect([first, second].flatMap(complaints)).toEqual([]);
  });

  it('catches up from where another source stopped, with the times of the events', async () => {
    const { server, edits, bridge, written } = await setUp();
    const stoppedMs = Date.now() - 60 * MINUTE;
    await createTopic(edits, 1);
    await produce(edits, [edit('known', 1, stoppedMs, { id: 'wiki.example:7' })]);
    // More than the bridge hands over before it waits for Kafka.
    const missed = Array.from({ length: 5_000 }, (_, n) => stoppedMs + 2 * MINUTE + n * 100);
    server.publish(
      recentChange('too early', 1, stoppedMs - 2 * MINUTE),
      recentChange('known', 1, stoppedMs, { revision: 7 }),
      { meta: { dt: new Date().toISOString(), domain: 'canary' } },
      ...missed.map((timeMs) => recentChange('missed', 1, timeMs)),
      recentChange('out of order', 1, missed.at(-1) - 20_000),
    );
    const running = await bridge().ready();
    await published(running, 5_001);
    const liveMs = Date.now();
    server.publish(recentChange('live', 1, liveMs - 2_000));
    await published(running, 5_002);

    const records = await written();
    expect(records.pop().timeMs).toBeGreaterThanOrEqual(liveMs);
    expect(records).toEqual([
      { user: 'known', timeMs: stoppedMs },
      ...missed.map((timeMs) => ({ user: 'missed', timeMs })),
      { user: 'out of order', timeMs: missed.at(-1) },
    ]);
  });

  it('misses nothing of a data centre that is behind the other, through a hang-up and a kill', async () => {
    const startMs = Date.now() - 600 * MINUTE;
    const at = (topic) => (minutes) =>
      recentChange(`${topic} ${minutes}`, 1, startMs + minutes * MINUTE, { topic });
    const [before, after] = [[0, 10, 20].map(at('eqiad')), [100, 200, 300].map(at('codfw'))];
    // Each connection brings the later topic first, and one more edit of the earlier one.
    const { server, bridge, written } = await setUp((response, index) => {
      const isWanted = ({ meta }) => Date.parse(meta.dt) >= server.requests[index].sinceMs;
      const events = [...after, ...before.slice(0, index + 1)].filter(isWanted);
      openStream(response);
      response[index === 0 ? 'end' : 'write'](events.map(framed).join(''));
      return true;
    });
    const first = bridge({ EVENTSTREAMS_URL: `${server.url}?since=${startMs}` });
    await published(first, 5);
    await first.stop('SIGKILL');
    await published(bridge(), 1);
    expect((await written()).map(({ user }) => user).sort()).toEqual(
      [...after, ...before].map(({ user }) => user),
    );
  });

  it('is not ready, and says why, while the stream is not one of recent changes', async () => {
    const { server, bridge } = await setUp();
    const running = await bridge().ready();
    const meta = { dt: new Date().toISOString(), domain: 'wiki.example' };
    const revision = { meta: { ...meta, stream: 'mediawiki.revision-create' }, rev_len: 112 };
    server.publish(...Array(4).fill(revision));
    const why = 'brings events of mediawiki.revision-create, but no edit';
    await expect.poll(() => complaints(running)).toEqual([expect.stringContaining(why)]);
    expect(await running.get('/readyz')).toEqual({
      status: 503,
      text: expect.stringContaining(why),
    });
    server.publish(recentChange('a', 1, Date.now()));
    await running.ready();
  });

  it('does not take a web page for a stream', async () => {
    const { bridge } = await setUp((response) =>
      response.writeHead(200, { 'content-type': 'text/html' }).end('<p>Please log in'),
    );
    const running = bridge();
    await running.says('the answer is text/html, not a stream');
    expect(running.stderr).not.toContain('Reading EventStreams');
  });

  it('beside an IRC bridge, has each edit counted once', async () => {
    const [{ server, env, results, bridge, aggregate }, irc] = await Promise.all([
      setUp(),
      scriptedIrc(),
    ]);
    const aggregator = await aggregate();
    await Promise.all([
      bridge().ready(),
      start(['ingest'], { ...env, IRC_PORT: `${irc.port}` }).ready(),
    ]);
    irc.announce(feedLine('both', 5, 11));
    server.publish(
      recentChange('both', 5, Date.now(), { revision: 11 }),
      recentChange('one', 2, Date.now()),
    );
    await expect.poll(() => aggregator.metric('wiki_aggregator_repeats_total')).toBe(1);
    await expect.poll(() => aggregator.metric('wiki_aggregator_edits_total')).toBe(2);
    const values = (await consume(results).complete()).map(({ value }) => value);
    expect(values.sort()).toEqual(['(both,5)', '(one,2)']);
  });

  it('says why it is refused, waits as long as it is told, and gives up a silent stream', async () => {
    const refusals = [[403], [429, { 'retry-after': '2' }]];
    const { server, bridge } = await setUp(
      (response, index) => refusals[index] && response.writeHead(...refusals[index]).end(),
    );
    const running = bridge({ EVENTSTREAMS_SILENCE: '300ms' });
    await running.says('no event for 0.3 s');
    expect(complaints(running)).toEqual([
      expect.stringContaining('HTTP 403: Wikimedia wants your address in --contact'),
      expect.stringContaining('HTTP 429'),
      expect.stringMatching(/^Lost EventStreams at 127\.0\.0\.1/),
    ]);
    expect(server.requests[2].atMs - server.requests[1].atMs).toBeGreaterThanOrEqual(2_000);
    // With no event to go by, it resumes from before the connection that it gave up.
    await expect.poll(() => server.requests[3]?.sinceMs).toBeLessThan(server.requests[2].atMs);
    expect(await running.stop()).toBe(0);
  });
});
