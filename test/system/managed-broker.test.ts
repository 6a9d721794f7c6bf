import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { KafkaLog } from '@wiki-edits/kafka';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { wholeTopic } from '../../libs/runtime/src/log/scan.js';
import { counted } from '../support/counters.js';
import {
  consume,
  edit,
  kafka,
  pipeline,
  produceAt,
  startKafkaTool,
  tools,
  topics,
  windowStart,
} from '../support/kafka.js';
import { hasIpv6, startManagedBroker, UNRESOLVABLE } from '../support/managed-broker.js';
import { complaints, run, start } from '../support/processes.js';
import { has } from '../support/programs.js';

const T = windowStart(Date.now() - 3_600_000, 1_000);
/** From a batch's start: the last byte of its first offset, and its format. */
const AT = { FIRST_OFFSET: 7, FORMAT: 16, RECORDS: 61 };

describe.skipIf(!tools || !has('javac', '-version'))("on somebody else's cluster", () => {
  let broker;
  beforeAll(async () => void (broker = await startManagedBroker()));
  afterAll(() => broker?.close());

  const job = (listener, more) =>
    pipeline({ KAFKA_BROKERS: broker.at[listener], PARTITIONS: '1', WINDOW: '1s', ...more });
  const write = (topic, ...sends) => produceAt(broker.at.direct, topic, ...sends);
  const configOf = (topic) => topics((all) => all.config(topic), broker.at.direct);

  it("keeps every result of a backlog at its own time, whatever the topics' defaults", async () => {
    const { edits, results, dlq, env, aggregate } = job('direct');
    const aggregator = await aggregate();
    await write(edits, [edit('a', 1, T), { value: 'junk' }, edit('a', 2, T + 1_000)]);
    await counted(aggregator, 2);
    expect(await run(['verify'], { env })).toMatchObject({ code: 0 });
    const published = await consume(results, broker.at.direct).complete();
    expect(published).toMatchObject([{ timeMs: T + 999 }, { timeMs: T + 1_999 }]);
    for (const topic of [edits, results, dlq]) {
      expect(await configOf(topic)).toMatchObject({ 'cleanup.policy': 'delete' });
    }
    const without = (topic) =>
      expect.stringMatching(`${topic} was created without unclean.* cannot be set`);
    expect(complaints(aggregator)).toEqual([
      ...[edits, results, dlq].map(without),
      `Set a record aside on ${dlq}`,
    ]);
  });

  it('creates the topics of word-count as the policy allows', async () => {
    const { env, group, edits } = job('direct');
    const counting = await run(['up', '--job', 'word-count', '--input', '-'], {
      env: { ...env, LINES_TOPIC: `${edits}-lines` },
      input: 'a a',
    });
    expect(counting).toMatchObject({ code: 0, lines: ['(a,1)', '(a,2)'] });
    expect(await configOf(`${group}-changelog`)).toMatchObject({ 'segment.bytes': '52428800' });
    expect(await configOf(`${group}-shuffle`)).toMatchObject({ 'retention.bytes': '-1' });
  });

  it('leaves out every optional setting if the policy names none, and says what that costs', async () => {
    const aggregator = await job('direct', { RESULT_TOPIC: 'terse' }).aggregate();
    expect(await configOf('terse')).toMatchObject({ 'cleanup.policy': 'delete' });
    expect(complaints(aggregator).filter((line) => line.includes('terse'))).toEqual([
      expect.stringMatching(/terse was created without .*max.message.bytes.*says: No\./),
      expect.stringContaining('terse has message.timestamp.before.max.ms=60000'),
      expect.stringContaining('terse has message.timestamp.type=LogAppendTime'),
    ]);
  });

  it("gives the broker's own reason for a topic that it cannot create", async () => {
    const { env } = job('direct', { RESULT_TOPIC: 'forbidden' });
    await start(['aggregate'], env).says(
      'creating it is not allowed (Ask the platform team for this topic.)',
    );
  });

  it.each(['aggregate', 'ingest'])('%s names an advertised address that fails', async (command) => {
    const running = start([command], job('misnamed', { IRC_PORT: '1' }).env);
    await running.says('Kafka at');
    expect(running.stderr).toContain(`Cannot reach the broker at ${UNRESOLVABLE}:`);
    expect(running.stderr).toContain('advertised.listeners');
  });

  it.skipIf(!hasIpv6)('takes an IPv6 address for the broker', async () => {
    const { edits, aggregate } = job('ipv6');
    const aggregator = await aggregate();
    await write(edits, [edit('a', 1, T)]);
    await counted(aggregator, 1);
  });

  it.each([
    ['a digit', (bytes) => (bytes[bytes.indexOf('10000') + 1] = 0x38)],
    ['its format', (bytes, start) => (bytes[start + AT.FORMAT] = 1)],
    ['its first offset', (bytes, start) => (bytes[start + AT.FIRST_OFFSET] = 1)],
  ])('fetches a batch again when %s changes on the way', async (_, damage) => {
    const { edits, results, aggregate } = job('proxied');
    const aggregator = await aggregate();
    const tampered = broker.tamperOnce((bytes) => {
      // This record has four bytes before its key, which starts with its length.
      const record = bytes.indexOf('\nalice') - 4;
      return record > 0 && damage(bytes, record - AT.RECORDS) !== undefined;
    });
    await write(edits, [edit('alice', 10_000, T)], [edit('bob', 1, T)]);
    await tampered;
    await counted(aggregator, 2);
    expect(await consume(results, broker.at.direct).complete()).toMatchObject([
      { value: '(alice,10000)', headers: { 'first-offset': '0' } },
      { value: '(bob,1)' },
    ]);
    expect(await aggregator.metric('wiki_aggregator_dead_letters_total')).toBe(0);
  });

  it("sets a batch aside that is damaged on the broker's disk", async () => {
    const { edits, results, dlq, aggregate } = job('direct');
    await (await aggregate()).stop();
    await write(
      edits,
      [edit('a', 1, T)],
      [edit('a', 10_000, T), edit('a', 2, T)],
      [edit('a', 4, T)],
    );
    const file = join(broker.data, `${edits}-0`, `${'0'.repeat(20)}.log`);
    const bytes = readFileSync(file);
    bytes[bytes.indexOf('10000') + 1] = 0x38;
    writeFileSync(file, bytes, { flag: 'r+' });

    await counted(await aggregate(), 2);
    const [published, letters] = await Promise.all(
      [results, dlq].map((topic) => consume(topic, broker.at.direct).complete()),
    );
    expect(published).toMatchObject([{ value: '(a,5)' }]);
    expect(letters.map(({ headers }) => headers.reason)).toEqual([
      'the batch of offsets 1 to 2 is unreadable: it fails its checksum',
    ]);
  });

  // Last, because the quota holds for every client of ours.
  it('does not take a fetch that is over its quota for the end of a partition', async () => {
    const { edits: topic } = job('direct');
    const { direct } = broker.at;
    await topics((all) => all.ensure(topic, 1, () => ({ 'cleanup.policy': 'delete' })), direct);
    const quota = startKafkaTool(
      'org.apache.kafka.tools.ConfigCommand',
      ['--alter', '--add-config', 'consumer_byte_rate=20000', '--client', 'wiki-edits'],
      direct,
    );
    expect(await quota.closed, quota.stderr).toBe(0);
    await write(topic, ...Array(4).fill([{ value: 'x'.repeat(70_000) }]));

    await kafka(async (client) => {
      const log = new KafkaLog(client);
      await (await (await log.fence(topic)).begin()).send(topic, { messages: [{ value: 'open' }] });
      const [leader] = await log.leaders(topic, [0]);
      // Together these are over the quota.
      for (const offset of [0, 2, 3]) {
        expect(await leader.fetch([{ partition: 0, offset }], 0)).toMatchObject([{ endOffset: 5 }]);
      }
      expect(await wholeTopic(log, topic)).toMatchObject([{ endOffset: 5 }]);
    }, direct);
  });
});
