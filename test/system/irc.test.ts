import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { feedLine, scriptedIrc } from '../support/irc.js';
import { reservePort } from '../support/ports.js';
import { start, troubles } from '../support/processes.js';

/** The real bridge, with the job in the same process. */
const bridge = (port, env = {}) =>
  start(['up', '--no-kafka'], { IRC_PORT: `${port}`, WINDOW: '100ms', LOG_FORMAT: 'json', ...env });

async function expectEditsFlow(irc, running) {
  await running.ready();
  irc.announce(feedLine('192.0.2.1', -501));
  await expect.poll(running.lines).toEqual(['(192.0.2.1,-501)']);
}

describe('the IRC connection', () => {
  it('waits for a server that is down at start, and says so once', async () => {
    const port = await reservePort();
    const running = bridge(port);
    await running.says('Cannot reach');
    await sleep(2_000);
    expect(await running.get('/readyz')).toEqual({
      status: 503,
      text: expect.stringMatching(/^irc: Cannot reach/),
    });
    expect(await running.get('/healthz')).toMatchObject({ status: 200 });
    expect(await running.metric('wiki_connection_up{connection="irc"}')).toBe(0);

    await expectEditsFlow(await scriptedIrc({ port }), running);
    expect(await running.metric('wiki_connection_up{connection="irc"}')).toBe(1);
    expect(troubles(running)).toEqual([
      `Cannot reach the IRC feed at 127.0.0.1:${port} (ECONNREFUSED); still trying. Where IRC is blocked, --source auto reads EventStreams. For a simulated feed: npm run demo`,
    ]);
  });

  it('outlasts more hang-ups than the library would', async () => {
    const script = (_, { index, socket }) => index < 4 && socket.end();
    const irc = await scriptedIrc({ script });
    await expectEditsFlow(irc, bridge(irc.port));
    expect(irc.clients).toHaveLength(5);
  });

  it('joins again after a hang-up', async () => {
    const irc = await scriptedIrc();
    const running = await bridge(irc.port).ready();
    irc.clients[0].socket.end();
    await running.says('Lost the IRC feed');
    await expectEditsFlow(irc, running);
  });

  it('reconnects when a joined channel goes silent', async () => {
    const irc = await scriptedIrc();
    const running = bridge(irc.port, { IRC_SILENCE: '1s' });
    await expect.poll(() => irc.clients[2]?.received).toContain('JOIN #en.wikipedia');
    expect(troubles(running)[0]).toContain('(no line for 1 s)');
  });

  it('reconnects when the server never welcomes it', async () => {
    const irc = await scriptedIrc({ script: (_, { index }) => index === 0 });
    const running = bridge(irc.port);
    await expectEditsFlow(irc, running);
    expect(troubles(running)[0]).toContain('no welcome within 15 s');
  });

  it('tries other nicks when refused', async () => {
    const script = (command, { index, nick, send }) => {
      if (index < 2 && command === 'NICK') send(`:irc.example ${432 + index} * ${nick} :No`);
      return index < 2;
    };
    const irc = await scriptedIrc({ script });
    await expectEditsFlow(irc, bridge(irc.port));
    const nicks = new Set(irc.clients.map(({ nick }) => nick));
    expect([...nicks]).toEqual(Array(3).fill(expect.stringMatching(/^[a-z][\w-]{1,29}$/)));
  });

  it('retries a refused JOIN on the same connection, for that channel alone', async () => {
    let refusals = 0;
    const script = (command, { nick, send }, channel) => {
      if (command !== 'JOIN' || channel !== '#new.wikipedia' || refusals++ >= 2) return false;
      send(`:irc.example 403 ${nick} ${channel} :No such channel`);
      return true;
    };
    const irc = await scriptedIrc({ script });
    const running = bridge(irc.port, { IRC_CHANNELS: '#en.wikipedia,#new.wikipedia' });
    await running.says('Joined #new.wikipedia');
    expect(irc.clients).toHaveLength(1);
    expect(irc.clients[0].received.filter((line) => line.startsWith('JOIN'))).toEqual([
      'JOIN #en.wikipedia',
      ...Array(3).fill('JOIN #new.wikipedia'),
    ]);
    expect(troubles(running)).toEqual([
      'Cannot join #new.wikipedia (403 No such channel); still trying',
    ]);
  });

  it('names each channel that stays unjoined, also if the server never answers', async () => {
    const script = (command, { nick, send }, channel) => {
      if (command !== 'JOIN') return false;
      if (channel === '#bad') send(`:irc.example 479 ${nick} ${channel} :Illegal channel name`);
      return true;
    };
    const irc = await scriptedIrc({ script });
    const running = bridge(irc.port, { IRC_CHANNELS: '#bad,#en.wikipedia' });
    await expect
      .poll(() => troubles(running))
      .toEqual([
        'Cannot join #bad (479 Illegal channel name); still trying',
        'Cannot join #en.wikipedia (no answer to JOIN); still trying',
      ]);
    expect(await running.get('/readyz')).toEqual({
      status: 503,
      text: expect.stringMatching(/^irc: Cannot join #bad/),
    });
    expect(JSON.parse((await running.get('/status')).text).reports.irc.unjoined).toEqual({
      '#bad': '479 Illegal channel name',
      '#en.wikipedia': 'no answer to JOIN',
    });

    irc.clients[0].send(`:${irc.clients[0].nick}!u@h JOIN #en.wikipedia`);
    await expectEditsFlow(irc, running);
    expect(await running.metric('wiki_ingest_unjoined_channels')).toBe(1);
  });

  it('says so when it is put out of a channel, and joins it again', async () => {
    const irc = await scriptedIrc();
    const running = await bridge(irc.port).ready();
    const [{ send, nick, received }] = irc.clients;
    send(':op!o@h KICK #en.wikipedia somebody :Bye');
    send(`:op!o@h KICK #en.wikipedia ${nick} :Bye`);
    await expect.poll(() => received.filter((line) => line.startsWith('JOIN'))).toHaveLength(2);
    await expectEditsFlow(irc, running);
    expect(await running.metric('wiki_ingest_unjoined_channels')).toBe(0);
    expect(troubles(running)).toEqual([
      'Cannot join #en.wikipedia (the server put us out of it); still trying',
    ]);
  });

  it('gives up a connection that sends a line without end', async () => {
    const irc = await scriptedIrc();
    const running = await bridge(irc.port).ready();
    irc.clients[0].socket.write('x'.repeat(100_000));
    await running.says('a line of over 16384 bytes');
    await expectEditsFlow(irc, running);
  });

  it('answers PING, counts every kind of line, and logs few of the malformed ones', async () => {
    const irc = await scriptedIrc();
    const running = await bridge(irc.port).ready();
    const [client] = irc.clients;
    const broken = [
      'PRIVMSG',
      ':rc-pmtpa!a@b PRIVMSG',
      'PING',
      'PONG',
      'CAP x',
      'CAP * ACK',
      ':',
      '@',
      '353',
      '',
    ];
    for (const line of broken) client.send(line);
    client.send(`:stranger!a@b PRIVMSG #en.wikipedia :${feedLine('Forged', 1)}`);
    client.send('PING :irc.example');
    for (let n = 0; n < 100; n++) irc.announce('\x1b[2J not a feed line');
    irc.announce(feedLine('a', 1).replace(/https:\S+oldid=1/, ''));
    irc.announce(feedLine('a', 1).replace('(+1)', ''));
    await expectEditsFlow(irc, running);

    const count = (outcome) => running.metric(`wiki_ingest_lines_total{outcome="${outcome}"}`);
    expect(await Promise.all(['edit', 'log', 'unsized', 'malformed'].map(count))).toEqual([
      1, 1, 1, 100,
    ]);
    expect(troubles(running)).toEqual(Array(5).fill('Skipped a malformed line'));
    expect(client.received).toEqual(expect.arrayContaining(['PONG irc.example', 'CAP END']));
  });
});
