import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout } from 'node:timers/promises';
import { expect, it, onTestFinished } from 'vitest';
import { jobFile } from '../support/job-file.js';
import {
  admin,
  consume,
  createTopic,
  describeOnKafka,
  pipeline,
  produce,
} from '../support/kafka.js';
import { complaints, logOf, run } from '../support/processes.js';

/** A service that doubles numbers. `answer` may delay an answer, or refuse it by throwing. */
async function startService(answer = () => undefined) {
  const service = { answer, asked: [], aborted: 0 };
  const server = createServer(async ({ url }, response) => {
    const number = Number(url.slice(1));
    service.asked.push(number);
    response.on('close', () => (service.aborted += response.writableEnded ? 0 : 1));
    try {
      await service.answer(number);
      response.end(`${2 * number}`);
    } catch {
      response.writeHead(503).end();
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return Object.assign(service, { url: `http://127.0.0.1:${server.address().port}/` });
}

async function setUp(
  service,
  { options = {}, partitions = 1, env = {}, after = '', time = 'undefined' } = {},
) {
  const file = jobFile(`export default ({ editsTopic, resultTopic }) =>
    source(editsTopic, decodeText, ${time}).mapAsync(async (text, signal) => {
      const response = await fetch('${service.url}' + text, { signal });
      if (!response.ok) throw new Error('the service answers ' + response.status);
      return response.text();
    }, ${JSON.stringify(options)})${after}.sink(resultTopic);`);
  const names = pipeline({ WIKI_JOB: file, PARTITIONS: '1', ...env });
  await createTopic(names.edits, partitions);
  await createTopic(names.results, 1);
  return names;
}

const numbers = (from, count) => Array.from({ length: count }, (_, n) => from + n);
const recordsOf = (all, partition = 0) => all.map((n) => ({ partition, value: `${n}` }));
const doubled = (all) => all.map((n) => `${2 * n}`);
const valuesIn = async (reader) => (await reader.complete()).map(({ value }) => value);
/** A result of a record that was behind the watermark has that as its timestamp. */
const readTimesSince = async (reader, startMs) =>
  (await reader.complete()).map(({ timeMs }) => timeMs - startMs).sort((a, b) => a - b);
const refuse = () => Promise.reject(new Error('down'));

describeOnKafka('mapAsync', () => {
  it('publishes each result once and in order, through a kill and a stop', async () => {
    const service = await startService((n) => setTimeout(n % 40));
    const { edits, results, aggregate } = await setUp(service, { options: { concurrency: 20 } });
    const [all, reader] = [numbers(0, 3_000), consume(results)];
    await produce(edits, recordsOf(all));
    for (const [signal, asked] of [
      ['SIGKILL', 500],
      ['SIGTERM', 1_500],
    ]) {
      const member = await aggregate();
      await expect.poll(() => service.asked.length).toBeGreaterThan(asked);
      await member.stop(signal);
    }
    // The stop has let its calls end, and has committed them.
    const [askedBefore, next] = [service.asked.length, Math.max(...service.asked) + 1];
    const member = await aggregate();
    await expect.poll(() => reader.values().length).toBeGreaterThanOrEqual(all.length);
    expect(await valuesIn(reader)).toEqual(doubled(all));
    expect(Math.min(...service.asked.slice(askedBefore), all.length)).toBe(next);
    expect(complaints(member)).toEqual([]);
  });

  it('waits through an outage, says why, and sets nothing aside', async () => {
    const service = await startService(refuse);
    const { edits, results, dlq, aggregate } = await setUp(service, {
      env: { STALL_TIMEOUT: '2s' },
    });
    const [all, reader, member] = [numbers(0, 200), consume(results), await aggregate()];
    await produce(edits, recordsOf(all));
    await member.says('the service answers 503');
    await member.says(/No progress .* mapAsync fails: it threw Error/);
    expect(await member.get('/readyz')).toMatchObject({
      status: 503,
      text: expect.stringContaining('mapAsync fails: it threw Error'),
    });
    for (const path of ['/readyz', '/status', '/metrics'])
      expect((await member.get(path)).text).not.toContain('the service answers');
    expect(await member.metric('wiki_aggregator_call_failures_total')).toBeGreaterThan(0);
    expect(new Set(service.asked).size).toBe(30);

    service.answer = () => undefined;
    await expect.poll(reader.values).toEqual(doubled(all));
    await member.ready();
    expect(await valuesIn(consume(dlq))).toEqual([]);
    expect(await member.metric('wiki_aggregator_takeovers_total')).toBe(1);
  });

  it('stays in its group while calls take longer than the session, and reports no stall for them', async () => {
    const service = await startService((n) => setTimeout(n === 0 ? 3_000 : 900));
    const env = { SESSION_TIMEOUT: '2s', STALL_TIMEOUT: '6s' };
    const { edits, results, aggregate } = await setUp(service, {
      env,
      options: { concurrency: 2 },
    });
    const [all, reader, member] = [numbers(0, 20), consume(results), await aggregate()];
    await produce(edits, recordsOf(all));
    await expect.poll(reader.values).toEqual(doubled(all));
    expect(service.asked.toSorted((a, b) => a - b)).toEqual(all);
    expect(complaints(member)).toEqual([]);
  });

  it('lets other partitions go on past an item that hangs, and leaves that to the next owner', async () => {
    const service = await startService((n) => n === 0 && new Promise(() => undefined));
    const options = { concurrency: 50, timeout: '10m', retries: 0 };
    const { edits, results, dlq, aggregate } = await setUp(service, { options, partitions: 2 });
    const [reader, member] = [consume(results), await aggregate()];
    // These are more than a task holds for its next commit.
    const held = numbers(0, 12_000);
    await produce(edits, recordsOf(held));
    await expect.poll(() => service.asked.length).toBeGreaterThan(10_000);
    await produce(edits, recordsOf([20_000], 1));
    await expect.poll(reader.values).toEqual(['40000']);

    expect(await member.stop()).toBe(0);
    expect(service.aborted).toBe(1);
    service.answer = () => undefined;
    await aggregate();
    await expect.poll(() => reader.values().length).toBe(1 + held.length);
    expect(await valuesIn(reader)).toEqual(['40000', ...doubled(held)]);
    expect(await valuesIn(consume(dlq))).toEqual([]);
  });

  it('reports a call that hangs or fails for good, while other calls and partitions go on', async () => {
    const service = await startService((n) =>
      n === 0 ? new Promise(() => undefined) : n < 10 && refuse(),
    );
    const settings = { options: { concurrency: 2, timeout: '10m' }, env: { STALL_TIMEOUT: '2s' } };
    const { edits, results, aggregate } = await setUp(service, { ...settings, partitions: 3 });
    const [reader, member] = [consume(results), await aggregate()];
    await produce(edits, [...recordsOf([0], 0), ...recordsOf(numbers(1, 9), 1)]);
    const problemsAfterMore = async () => {
      await produce(edits, [...recordsOf([10], 0), ...recordsOf([20], 2)]);
      return (await member.get('/readyz')).text;
    };
    await expect
      .poll(problemsAfterMore)
      .toMatch(/partition 0 of \S+: it waits for calls of mapAsync/);
    await expect.poll(problemsAfterMore).toMatch(/partition 1 of \S+: mapAsync fails/);
    await expect.poll(() => new Set(reader.values())).toEqual(new Set(['40']));
  });

  it('lets no time run on past a partition that an outage keeps from committing', async () => {
    const service = await startService();
    const time = "{ time: Number, grace: 0, idle: '5s' }";
    const { edits, results, aggregate } = await setUp(service, { time, partitions: 2 });
    await aggregate();
    const reader = consume(results);
    const startMs = Date.now() - 3_600_000;
    await produce(edits, [...recordsOf([startMs], 0), ...recordsOf([startMs], 1)]);
    await expect.poll(() => service.asked).toHaveLength(2);
    // Both partitions commit that they are idle. Then the outage lasts for longer than `idle`.
    await setTimeout(1_500);
    service.answer = refuse;
    await produce(edits, recordsOf([startMs + 1], 0));
    await setTimeout(7_000);
    await produce(edits, recordsOf([startMs + 2], 1));
    service.answer = () => undefined;
    await expect.poll(reader.values).toHaveLength(4);
    expect(await readTimesSince(reader, startMs)).toEqual([0, 0, 1, 2]);
  });

  it('lets no empty partition follow a faster one past such a partition', async () => {
    const service = await startService();
    const time = "{ time: Number, grace: 0, idle: 'never' }";
    const { edits, results, aggregate } = await setUp(service, { time, partitions: 3 });
    await aggregate();
    const reader = consume(results);
    const startMs = Date.now() - 3_600_000;
    const send = (afterMs, partition) => produce(edits, recordsOf([startMs + afterMs], partition));
    await Promise.all([0, 1].map((partition) => send(0, partition)));
    await expect.poll(reader.values).toHaveLength(2);
    // All commit that they are idle. Then 0 is blocked, 1 goes a minute ahead, and 2 ends its wait.
    await setTimeout(3_000);
    service.answer = (timeMs) => timeMs === startMs + 1 && refuse();
    await send(1, 0);
    await expect.poll(() => service.asked).toContain(startMs + 1);
    await send(60_000, 1);
    await setTimeout(12_000);
    await send(30_000, 2);
    await expect.poll(reader.values).toHaveLength(4);
    service.answer = () => undefined;
    await expect.poll(reader.values).toHaveLength(5);
    expect(await readTimesSince(reader, startMs)).toEqual([0, 0, 1, 30_000, 60_000]);
  });

  it('dead-letters a record after its retries, and resumes from its output without offsets', async () => {
    const service = await startService((n) => n === 2 && refuse());
    const { edits, results, dlq, group, env } = await setUp(service, { options: { retries: 1 } });
    await produce(edits, recordsOf([1, 2, 1]));
    const first = await run(['aggregate', '--until-end'], { env });
    expect(
      logOf(first)
        .map(({ msg }) => msg)
        .join('\n'),
    ).toContain('set aside: 1 dead letters');
    expect(await consume(dlq).complete()).toMatchObject([
      {
        value: '2',
        headers: { reason: 'mapAsync: the service answers 503', 'source-offset': '1' },
      },
    ]);

    await admin((client) => client.deleteGroups([group]));
    await produce(edits, recordsOf([3]));
    expect(await run(['aggregate', '--until-end'], { env })).toMatchObject({ code: 0 });
    expect(await valuesIn(consume(results))).toEqual(['2', '2', '6']);
  });
});
