import { KafkaLog } from '@wiki-edits/kafka';
import { describe, expect, it } from 'vitest';
import { errorType, isFenced } from '../../libs/runtime/src/log/errors.js';
import { KafkaLeader } from '../../libs/kafka/src/client/kafka-leader.js';
import { scan, wholeTopic } from '../../libs/runtime/src/log/scan.js';
import { rawMetadata } from '../../libs/kafka/src/wire/raw-metadata.js';
import { MemoryLog } from '../simulator/memory-log.js';
import {
  admin,
  broker,
  createTopic,
  deleteBefore,
  describeOnKafka,
  kafka,
  pipeline,
  produce,
  withLeader,
} from '../support/kafka.js';
import { seeded } from '../support/random.js';

/** Each lends `work` a log with one empty topic, and what a test does to it from outside. */
const LOGS = {
  async 'the log in memory'(topic, work) {
    const log = new MemoryLog();
    log.createTopic(topic, 1);
    const append = async (message) => log.append(topic, message);
    const trim = async (offset) => log.deleteBefore(topic, 0, offset);
    await work({ log, append, trim, recreateTopic: async () => log.createTopic(topic, 1) });
  },
  async 'the log on Kafka'(topic, work) {
    await createTopic(topic, 1);
    const append = (message) => produce(topic, [message]);
    const trim = (offset) => deleteBefore(topic, offset);
    const recreateTopic = async () => {
      await admin((client) => client.deleteTopics({ topics: [topic] }));
      await expect.poll(() => admin((client) => client.listTopics())).not.toContain(topic);
      await createTopic(topic, 1);
    };
    await kafka((client) => work({ log: new KafkaLog(client), append, trim, recreateTopic }));
  },
};

for (const [name, lend] of Object.entries(LOGS)) {
  const test = (title, body) =>
    it(title, () => {
      const { edits: topic, group } = pipeline();
      return lend(topic, (given) => body({ ...given, ...helpers(given.log, topic, group) }));
    });

  describe.skipIf(name.endsWith('Kafka') && !broker)(name, () => {
    test('answers other fetches while one that follows waits', async ({ append, fetch }) => {
      const ended = [];
      const waiting = fetch(0, 10_000, 'follow').then(() => ended.push('waiting'));
      for (const use of ['follow', undefined, 'follow'])
        ended.push((await fetch(0, 0, use)).endOffset);
      await append({ value: 'v' });
      await waiting;
      expect(ended).toEqual([0, 0, 0, 'waiting']);
    });

    test('gives records back as they were written', async ({ append, fetch }) => {
      const timeMs = Date.now() - 5_000;
      await append({ key: 'k', value: 'v', timestamp: `${timeMs}`, headers: { h: '1' } });
      await append({ value: null, timestamp: `${timeMs - 1}` });
      const [k, v, h] = ['k', 'v', '1'].map((text) => Buffer.from(text));
      expect(await fetch(0)).toEqual({
        ...{ nextOffset: 2, endOffset: 2 },
        records: [
          { offset: 0, batch: 0, timeMs, key: k, value: v, headers: { h } },
          { offset: 1, batch: 1, timeMs: timeMs - 1, key: null, value: null, headers: {} },
        ],
      });
    });

    test('answers a fetch at the end with nothing, or with what comes meanwhile', async (t) => {
      expect(await t.fetch(0, 20)).toEqual({ records: [], nextOffset: 0, endOffset: 0 });
      const waiting = t.fetch(0, 14_000);
      await t.append({ value: 'a' });
      expect((await waiting).records).toHaveLength(1);
    });

    test('refuses a fetch before the start of the log', async ({ append, trim, fetch, bounds }) => {
      for (const value of ['a', 'b', 'c']) await append({ value });
      await trim(2);
      expect(await bounds()).toEqual([{ partition: 0, startOffset: 2, endOffset: 3 }]);
      expect(await fetch(1).catch(errorType)).toBe('OFFSET_OUT_OF_RANGE');
    });

    test('deletes records before an offset, also inside a transaction, and never restores any', async (t) => {
      const transaction = await t.open(await t.fence(), 7, 'a');
      await transaction.send(t.topic, { messages: [{ value: 'b' }] });
      await transaction.commit();
      await expect.poll(t.values).toEqual(['a', 'b']);
      const deleteRecords = (offset) => t.log.deleteRecords(t.topic, [{ partition: 0, offset }]);
      await deleteRecords(1);
      await deleteRecords(0);
      expect(await deleteRecords(9).catch(errorType)).toBe('OFFSET_OUT_OF_RANGE');
      expect(await t.bounds()).toEqual([{ partition: 0, startOffset: 1, endOffset: 3 }]);
      expect(await t.values()).toEqual(['b']);
    });

    test('finds the first offset at a timestamp, or else the end', async (t) => {
      const nowMs = Date.now();
      for (const ageMs of [30, 10, 20])
        await t.append({ value: 'v', timestamp: `${nowMs - ageMs}` });
      const findOffset = (ageMs) => t.log.offsetAt(t.topic, 0, nowMs - ageMs);
      expect(await Promise.all([30, 20, 5].map(findOffset))).toEqual([0, 1, 3]);
    });

    test("gives a topic that is created again another id, and deletes the group's offsets", async (t) => {
      const getTopicId = async () =>
        (await t.log.leaders(t.topic, [0], 'follow'))[0].identityOf(0).topicId;
      await (await t.open(await t.fence(), 7, 'a')).commit();
      await expect.poll(t.stored).toMatchObject({ offset: 7 });
      const firstTopicId = await getTopicId();
      await t.recreateTopic();
      await expect.poll(t.stored).toBeUndefined();
      await expect.poll(getTopicId).not.toBe(firstTopicId);
    });

    test("hides an open transaction's offset, its records, and all behind them", async (t) => {
      await t.open(await t.fence(), 7, 'inside');
      await t.append({ value: 'behind' });
      expect(await t.stored()).toBeUndefined();
      expect(await t.bounds()).toMatchObject([{ endOffset: 0 }]);
      expect(await t.fetch(0)).toEqual({ records: [], nextOffset: 0, endOffset: 2 });
    });

    test('commits records and offset together, with a marker after them', async (t) => {
      await (await t.open(await t.fence(), 7, 'a')).commit();
      await expect.poll(t.stored).toEqual({ offset: 7, metadata: 'with a' });
      await expect.poll(() => t.fetch(0)).toMatchObject({ records: [{}], nextOffset: 2 });
    });

    test('has settled a commit by the time that a fence returns', async (t) => {
      for (let offset = 1; offset <= 20; offset++) {
        const writer = await t.fence();
        expect((await t.stored())?.offset ?? 0).toBe(offset - 1);
        await (await t.open(writer, offset, 'a')).commit();
      }
    });

    test('aborts the open transaction at a fence', async (t) => {
      await t.open(await t.fence(), 7, 'aborted');
      const successor = await t.fence();
      expect(await t.stored()).toBeUndefined();
      await (await t.open(successor, 8, 'kept')).commit();
      expect(await t.values()).toEqual(['kept']);
    });

    for (const step of ['sendOffset', 'send', 'commit']) {
      test(`refuses a fenced writer's ${step}`, async (t) => {
        const transaction = await t.open(await t.fence(), 7, 'zombie');
        await t.fence();
        expect(await t.steps(transaction, 8, 'zombie')[step]().catch(isFenced)).toBe(true);
        expect([await t.stored(), await t.values()]).toEqual([undefined, []]);
      });
    }

    test('tells of an offset in an open transaction, until a fence', async (t) => {
      await t.open(await t.fence(), 7, 'a');
      expect(await t.pending()).toEqual([0]);
      await t.fence();
      expect(await t.pending()).toEqual([]);
    });

    test('writes only a marker to what a transaction has enlisted', async (t) => {
      const writer = await t.fence();
      await (await t.open(writer, 7, 'a')).commit();
      const empty = await writer.begin();
      await empty.enlist({ group: t.group, topics: [{ topic: t.topic, partitions: [0] }] });
      await empty.commit();
      await t.fence();
      expect(await t.stored()).toEqual({ offset: 7, metadata: 'with a' });
      expect(await t.values()).toEqual(['a']);
      // They are the record, its marker, and the marker of the empty transaction.
      expect((await t.bounds())[0].endOffset).toBe(3);
    });

    test('fences nobody with another id', async (t) => {
      const transaction = await t.open(await t.fence(), 7, 'a');
      await t.fence('another');
      await transaction.commit();
      expect(await t.values()).toEqual(['a']);
    });
  });
}

describeOnKafka('a broker from before topic ids', () => {
  it('is read by name, and tells its leader epoch', async () => {
    const { edits: topic } = pipeline();
    await createTopic(topic, 1);
    await produce(topic, [{ value: 'v' }]);
    await withLeader(topic, async (leader) => {
      // These are the latest versions of Fetch and Metadata in Kafka 2.5.
      Object.assign(leader.versions, { 1: { maxVersion: 11 }, 3: { maxVersion: 9 } });
      const metadata = await rawMetadata(leader, topic);
      const old = new KafkaLeader(leader, topic, [0], metadata, { onFailure: String });
      expect(old.identityOf(0)).toEqual({ topicId: undefined, leaderEpoch: 0 });
      expect(await old.fetch([{ partition: 0, offset: 0 }], 0)).toMatchObject([{ nextOffset: 1 }]);
    });
  });
});

function helpers(log, topic, group) {
  const steps = (transaction, offset, value) => ({
    sendOffset: () =>
      transaction.sendOffset({ group, topic, partition: 0, offset, metadata: `with ${value}` }),
    send: () => transaction.send(topic, { messages: [{ value }] }),
    commit: () => transaction.commit(),
  });
  return {
    steps,
    topic,
    group,
    pending: () => log.pendingOffsets(group, topic, [0]),
    bounds: () => log.bounds(topic),
    stored: async () => (await log.storedOffsets(group, topic)).get(0),
    fence: (id = 'writer') => log.fence(`${group}:${id}`),
    async open(writer, offset, value) {
      const transaction = await writer.begin();
      await steps(transaction, offset, value).sendOffset();
      await steps(transaction, offset, value).send();
      return transaction;
    },
    async fetch(offset, maxWaitMs = 0, use = undefined) {
      const [leader] = await log.leaders(topic, [0], use);
      const [answer] = await leader.fetch([{ partition: 0, offset }], maxWaitMs);
      const slices = [...answer.slices];
      expect(answer.nextOffset).toBe(slices.at(-1).nextOffset);
      const records = slices[0].records.map((record) => ({ ...record, headers: record.headers }));
      return { records, nextOffset: slices[0].nextOffset, endOffset: answer.endOffset };
    },
    async values() {
      const values = [];
      const [range] = await wholeTopic(log, topic);
      for await (const { value } of scan(log, range)) values.push(String(value));
      return values;
    },
  };
}

describeOnKafka('one client that asks about several topics at once', () => {
  it("gets each topic's offsets and bounds, whatever the other questions do to its metadata", async () => {
    const { edits, group } = pipeline();
    const names = [0, 1, 2, 3].map((n) => `${edits}-${n}`);
    await kafka(async (client) => {
      for (const topic of names) {
        await createTopic(topic, 1);
        const transaction = await (await new KafkaLog(client).fence(topic)).begin();
        await transaction.sendOffset({ group, topic, partition: 0, offset: 7, metadata: '' });
        await transaction.commit();
        await expect
          .poll(async () => (await new KafkaLog(client).storedOffsets(group, topic)).size)
          .toBe(1);
      }
    });
    const random = seeded(1);
    const answers = new Set();
    const questions = [
      async (log, topic) => `${await log.partitionCount(topic)} partition`,
      async (log, topic) => `${(await log.bounds(topic)).length} partition`,
      async (log, topic) => `offset ${(await log.storedOffsets(group, topic)).get(0)?.offset}`,
      async (log, topic) => `keeps gzip: ${(await log.batchLimit(topic)).keepsGzip}`,
    ];
    const ask = async (log, topic) => {
      for (const question of random.shuffled(questions))
        answers.add(await question(log, topic).catch(String));
    };
    for (let round = 0; round < 100; round++) {
      await kafka((client) => {
        const log = new KafkaLog(client);
        return Promise.all(names.map((topic) => ask(log, topic)));
      });
    }
    expect([...answers].sort()).toEqual(['1 partition', 'keeps gzip: true', 'offset 7']);
  });
});
