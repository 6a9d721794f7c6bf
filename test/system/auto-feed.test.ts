import { describe, expect, it } from 'vitest';
import { eventStreams, recentChange } from '../support/eventstreams.js';
import { feedLine, scriptedIrc } from '../support/irc.js';
import { consume, createTopic, describeOnKafka, pipeline } from '../support/kafka.js';
import { reservePort } from '../support/ports.js';
import { complaints, start, troubles } from '../support/processes.js';

const connectionUp = (name) => `wiki_connection_up{connection="${name}"}`;

/** Both feeds of one wiki. An edit always reaches EventStreams, and IRC only if it is told to. */
async function feeds({ port, ircScript, streamScript } = {}) {
  const stream = await eventStreams(streamScript);
  const irc = port ? undefined : await scriptedIrc({ script: ircScript });
  let revision = 0;
  const edit = (user, server) => {
    revision += 1;
    server?.announce(feedLine(user, 1, revision).replace('wiki.example', 'en.wikipedia.org'));
    stream.publish(recentChange(user, 1, Date.now(), { revision, host: 'en.wikipedia.org' }));
  };
  const env = {
    ...{ FEED_SOURCE: 'auto', IRC_PORT: `${port ?? irc.port}`, EVENTSTREAMS_URL: stream.url },
    ...{ WINDOW: '100ms', LOG_FORMAT: 'json' },
  };
  return { stream, irc, edit, env };
}

const prints = (running, ...users) =>
  expect.poll(() => running.lines().sort()).toEqual(users.map((user) => `(${user},1)`));

describe('--source auto', () => {
  it('is ready on EventStreams while IRC is unreachable, and says so in one line', async () => {
    const port = await reservePort();
    const { stream, edit, env } = await feeds({ port });
    const running = await start(['up', '--no-kafka'], env).ready();
    stream.publish(recentChange('another wiki', 1, Date.now()));
    edit('a');
    await prints(running, 'a');
    expect(await running.metric(connectionUp('irc'))).toBe(0);
    expect(await running.metric(connectionUp('eventstreams'))).toBe(1);
    expect(JSON.parse((await running.get('/status')).text).faults).toEqual({});

    const irc = await scriptedIrc({ port });
    await running.says('Joined #en.wikipedia');
    edit('b', irc);
    await prints(running, 'a', 'b');
    await expect.poll(() => running.metric('wiki_ingest_lines_total{outcome="repeat"}')).toBe(1);
    expect(troubles(running)).toEqual([
      `Cannot reach the IRC feed at 127.0.0.1:${port} (ECONNREFUSED); filling the gap from EventStreams at ${new URL(stream.url).host}`,
    ]);
    expect(await running.stop()).toBe(0);
  });

  it('reconnects quietly to a stream that hangs up after each edit', async () => {
    const { stream, edit, env } = await feeds({ port: await reservePort() });
    const running = await start(['up', '--no-kafka'], env).ready();
    for (const users of ['a', 'ab', 'abc']) {
      edit(users.at(-1));
      await prints(running, ...users);
      stream.hangUp('end');
      await expect.poll(() => stream.requests).toHaveLength(users.length + 1);
    }
    expect(troubles(running)).toEqual([expect.stringContaining('filling the gap')]);
  });

  it('fills a silence of IRC, on a connection that stays open', async () => {
    const { irc, edit, env } = await feeds();
    const running = await start(['up', '--no-kafka'], env).ready();
    edit('a', irc);
    edit('b');
    await prints(running, 'a', 'b');
    expect(irc.clients).toHaveLength(1);
    expect(troubles(running)).toEqual([
      expect.stringMatching(/^No line from .* for 10 s; filling/),
    ]);
  });

  it('goes on as IRC alone while EventStreams is down, and fills the gap afterwards', async () => {
    const isDown = { irc: false, stream: true };
    const { irc, edit, env } = await feeds({
      ircScript: (_, { socket }) => isDown.irc && socket.end(),
      streamScript: (response) => isDown.stream && response.writeHead(503).end(),
    });
    const running = await start(['up', '--no-kafka'], env).ready();
    isDown.irc = true;
    irc.clients[0].socket.end();
    await running.says('Neither feed works');
    edit('a');
    expect(await running.get('/readyz')).toEqual({
      status: 503,
      text: expect.stringMatching(/Lost the IRC feed.*Cannot reach EventStreams.*HTTP 503/),
    });
    // The dashboard looks for the feed's fault under this name.
    const { faults, reports } = JSON.parse((await running.get('/status')).text);
    expect(faults[reports.bridge.feed]).toContain('Neither feed works');

    isDown.irc = false;
    await running.ready();
    edit('b', irc);
    await prints(running, 'b');
    expect(troubles(running).at(-1)).toMatch(/^Reading IRC alone.*HTTP 503/);
    isDown.stream = false;
    await prints(running, 'a', 'b');
  });

  it('lets record keep the lines that were held when its time ran out', async () => {
    const { irc, env } = await feeds({
      ircScript: (command, { index, socket, nick, send }, channel) => {
        if (index === 0) return socket.end();
        if (command !== 'JOIN') return false;
        send(`:${nick}!u@h JOIN ${channel}`);
        irc.announce(feedLine('held', 1));
        return true;
      },
    });
    const recorder = start(['record', '--duration', '4s'], env);
    expect(await recorder.closed).toBe(0);
    expect(recorder.lines()).toEqual([expect.stringContaining('held')]);
    expect(troubles(recorder).at(-1)).toContain('Stopped before a gap in IRC was filled');
  });
});

describeOnKafka('ingest --source auto', () => {
  it('writes each edit once and in order through an outage of IRC', async () => {
    // EventStreams answers only once IRC is back, and has brought a newer edit.
    const { irc, stream, edit, env } = await feeds({ streamScript: (_, index) => index === 0 });
    const { edits, results, aggregate, ...names } = pipeline({ ...env, PARTITIONS: '1' });
    await createTopic(edits, 1);
    const aggregator = await aggregate();
    const bridge = await start(['ingest'], names.env).ready();
    const published = (count) =>
      expect.poll(() => bridge.metric('wiki_ingest_edits_published_total')).toBe(count);
    edit('a', irc);
    await published(1);
    expect(stream.requests).toEqual([]);

    irc.clients[0].socket.end();
    await expect.poll(() => stream.requests).toHaveLength(1);
    edit('b');
    edit('c');
    await expect.poll(() => bridge.stderr.match(/Joined #/g)).toHaveLength(2);
    edit('d', irc);
    stream.answer(0);
    await published(4);
    edit('e', irc);
    await expect.poll(() => aggregator.metric('wiki_aggregator_edits_total')).toBe(5);
    await expect.poll(() => bridge.metric('wiki_ingest_lines_total{outcome="repeat"}')).toBe(3);

    const records = await consume(edits).complete();
    expect(records.map(({ key }) => key)).toEqual([...'abcde']);
    const times = records.map(({ timeMs }) => timeMs);
    expect(times).toEqual(times.toSorted((x, y) => x - y));
    const values = (await consume(results).complete()).map(({ value }) => value);
    expect(values.sort()).toEqual([...'abcde'].map((user) => `(${user},1)`));
    expect(complaints(bridge)).toEqual([expect.stringMatching(/^Lost the IRC.*filling the gap/)]);
  });
});
