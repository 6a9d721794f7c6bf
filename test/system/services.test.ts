import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, onTestFinished } from 'vitest';
import { startLocalBroker } from '../../apps/cli/src/local-kafka/local-broker.js';
import { feedLine, scriptedIrc } from '../support/irc.js';
import { broker, consume, describeOnKafka, pipeline, quiet, tools } from '../support/kafka.js';
import { reservePort } from '../support/ports.js';
import { complaints, start } from '../support/processes.js';
import { has } from '../support/programs.js';

const hasPromtool = has('promtool', '--version');

async function bothServices(more) {
  const irc = await scriptedIrc();
  const names = pipeline({ WINDOW: '500ms', IRC_PORT: `${irc.port}`, ...more });
  const [ingest, aggregator] = [start(['ingest'], names.env), start(['aggregate'], names.env)];
  return { ...names, irc, ingest, aggregator };
}

async function oneEditThrough() {
  const services = await bothServices();
  await Promise.all([services.ingest.ready(), services.aggregator.ready()]);
  services.irc.announce(feedLine('192.0.2.7', -501, 77));
  await expect.poll(() => services.aggregator.metric('wiki_aggregator_results_total')).toBe(1);
  return services;
}

/** Makes the shared broker reachable on a port that was closed until now. */
async function openGate(port) {
  const gate = createServer((client) => {
    const upstream = connect(Number(broker.split(':')[1]), '127.0.0.1');
    client.on('error', () => upstream.destroy()).pipe(upstream);
    upstream.on('error', () => client.destroy()).pipe(client);
  });
  await once(gate.listen(port, '127.0.0.1'), 'listening');
  onTestFinished(() => void gate.close());
}

describeOnKafka('the two services', () => {
  it('take an IRC line to a result, and count it', async () => {
    const { edits, results, ingest, aggregator } = await oneEditThrough();
    expect(await ingest.metric('wiki_ingest_edits_published_total')).toBe(1);
    expect(await ingest.metric('wiki_ingest_buffered_edits')).toBe(0);
    expect(await aggregator.metric('wiki_aggregator_commit_delay_seconds_count')).toBe(1);
    for (const service of [ingest, aggregator]) {
      const { text } = await service.get('/metrics');
      expect(text).toMatch(/^wiki_build_info\{version="\d/m);
      expect(text).not.toMatch(/^(?!#|wiki_|$)/m);
      expect(await service.stop()).toBe(0);
      expect([service.stdout, complaints(service)]).toEqual(['', []]);
    }

    const [[record], [result]] = await Promise.all(
      [edits, results].map((t) => consume(t).complete()),
    );
    expect(record.key).toBe('192.0.2.7');
    expect(JSON.parse(record.value)).toEqual({
      ...{ user: '192.0.2.7', byteDiff: -501, id: 'wiki.example:77', channel: '#en.wikipedia' },
      ...{
        title: 'Page',
        summary: 'fix',
        diffUrl: 'https://wiki.example/w/index.php?diff=77&oldid=1',
      },
      ...{ minor: false, new: false, bot: false, unpatrolled: false },
    });
    const timeMs = record.timeMs - (record.timeMs % 500) + 499;
    expect(result).toMatchObject({ value: '(192.0.2.7,-501)', timeMs });
  });

  it.skipIf(!hasPromtool)('serve metrics that pass promtool', async () => {
    const { ingest, aggregator } = await oneEditThrough();
    for (const service of [ingest, aggregator]) {
      const { text: input } = await service.get('/metrics');
      const outcome = spawnSync('promtool', ['check', 'metrics'], { input, encoding: 'utf8' });
      expect(outcome).toMatchObject({ status: 0, stderr: '' });
    }
  });

  it.skipIf(!tools)(
    'wait for a Kafka that is down at start, say why once, and lose nothing',
    async () => {
      const port = await reservePort();
      const address = `127.0.0.1:${port}`;
      const { irc, results, ingest, aggregator } = await bothServices({ KAFKA_BROKERS: address });
      await Promise.all([ingest.says('Joined'), ingest.says('Cannot'), aggregator.says('Cannot')]);
      irc.announce(feedLine('early', 5));
      await sleep(2_000);
      const reason = `Cannot reach Kafka at ${address} (ECONNREFUSED); still trying`;
      for (const service of [ingest, aggregator]) {
        expect(await service.get('/readyz')).toEqual({
          status: 503,
          text: expect.stringContaining(reason),
        });
        expect(await service.get('/healthz')).toMatchObject({ status: 200 });
        expect(complaints(service)).toEqual([reason]);
      }

      const late = await startLocalBroker(tools, { usualPort: port, ...quiet });
      onTestFinished(() => late.close());
      await Promise.all([ingest.ready(), aggregator.ready()]);
      await expect.poll(consume(results, address).values).toEqual(['(early,5)']);

      await late.close();
      for (const service of [ingest, aggregator]) {
        await expect.poll(() => service.get('/readyz')).toMatchObject({ status: 503 });
        expect(await service.stop()).toBe(0);
      }
    },
  );

  it('on SIGTERM the bridge flushes its buffer, with the times of arrival', async () => {
    const port = await reservePort();
    const irc = await scriptedIrc();
    const { edits, env } = pipeline({
      KAFKA_BROKERS: `127.0.0.1:${port}`,
      IRC_PORT: `${irc.port}`,
    });
    const ingest = start(['ingest'], env);
    await ingest.says('Joined');
    const sizes = Array.from({ length: 2_500 }, (_, n) => n);
    for (const size of sizes) irc.announce(feedLine('a', size, size + 2));
    await expect.poll(() => ingest.metric('wiki_ingest_buffered_edits')).toBe(2_500);

    const stoppedAtMs = Date.now();
    const exit = ingest.stop('SIGTERM');
    await once(irc.clients[0].socket, 'close');
    await openGate(port);
    expect(await exit).toBe(0);

    const records = await consume(edits).complete();
    expect(records.map(({ value }) => JSON.parse(value).byteDiff)).toEqual(sizes);
    expect(records.at(-1).timeMs).toBeLessThanOrEqual(stoppedAtMs);
  });

  it('count and log the edits that a bridge without Kafka cannot keep', async () => {
    const irc = await scriptedIrc();
    const env = { KAFKA_BROKERS: `127.0.0.1:${await reservePort()}`, IRC_PORT: `${irc.port}` };
    const ingest = start(['ingest'], env);
    await ingest.says('Joined');
    for (let n = 0; n < 100_007; n++) irc.announce(feedLine('a', 1));
    await expect.poll(() => ingest.metric('wiki_ingest_edits_dropped_total')).toBe(7);
    expect(await ingest.stop()).toBe(0);
    expect(ingest.stderr).toContain('Dropped an edit: 100000 are already waiting for Kafka');
    expect(ingest.stderr).toContain('"unsent":100000');
  });
});
