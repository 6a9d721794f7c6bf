import { connectProducer, KafkaLog } from '@wiki-edits/kafka';
import { partitionerFor } from '@wiki-edits/runtime';
import { planOf, Tally } from '@wiki-edits/stream';
import { decodeText, source } from 'wiki-edits';
import { expect, it } from 'vitest';
import { sendOffset } from '../../libs/kafka/src/kafkajs-patches/send-offset.js';
import { takeOver } from '../../libs/runtime/src/ownership/takeover.js';
import {
  admin,
  consume,
  createTopic,
  describeOnKafka,
  kafka,
  pipeline,
  produce,
  startKafkaTool,
} from '../support/kafka.js';

describeOnKafka('our producers', () => {
  it('choose the same partitions as the Java client', async () => {
    const { edits } = pipeline();
    await createTopic(edits, 6);
    const keys = [
      '42',
      'ワーナー',
      'Démo',
      ...Array.from({ length: 50 }, (_, n) => `user ${n ** 3}`),
    ];
    const args = ['--topic', edits, '--reader-property', 'parse.key=true'];
    const java = startKafkaTool('org.apache.kafka.tools.ConsoleProducer', args);
    java.child.stdin.end(keys.map((key) => `${key}\tjava\n`).join(''));
    expect(await java.closed).toBe(0);
    await produce(
      edits,
      keys.map((key) => ({ key, value: 'ours' })),
    );

    const records = await consume(edits).complete();
    expect(records).toHaveLength(2 * keys.length);
    const partitionOf = partitionerFor(6);
    for (const { key, partition } of records) expect(partition).toBe(partitionOf(key));
  });

  it('never resend by themselves', async () => {
    const { edits } = pipeline();
    await createTopic(edits, 1);
    await kafka(async (client) => {
      const producer = await connectProducer(client, {});
      const sending = producer.send({ topic: `${edits}-missing`, messages: [{ value: 'x' }] });
      await expect(sending).rejects.toMatchObject({ retryCount: 0 });
    });
  });

  it('look for their coordinators in the first transaction only', async () => {
    const { edits, results, group } = pipeline();
    await Promise.all([createTopic(edits, 1), createTopic(results, 1)]);
    await kafka(async (client) => {
      const producer = await connectProducer(client, { transactionalId: group });
      const commit = async (offset) => {
        const transaction = await producer.transaction();
        await sendOffset(transaction, { group, topic: edits, partition: 0, offset, metadata: '' });
        await transaction.send({ topic: results, messages: [{ value: 'x' }] });
        await transaction.commit();
      };
      await commit(1);
      const requests = new Set();
      producer.on(producer.events.REQUEST, ({ payload }) => requests.add(payload.apiName));
      await commit(2);
      expect([...requests]).toEqual([
        'AddOffsetsToTxn',
        'TxnOffsetCommit',
        'AddPartitionsToTxn',
        'Produce',
        'EndTxn',
      ]);
    });
  });

  it('commit one transaction right after another, with the checkpoint as metadata', async () => {
    const { edits, results, group } = pipeline();
    await Promise.all([createTopic(edits, 1), createTopic(results, 1)]);
    const now = Date.now();
    await kafka(async (client) => {
      const plan = planOf(source(edits, decodeText).sink(results), { group, dlqTopic: results });
      const [{ writer }] = await takeOver(new KafkaLog(client), { plan }, plan.stages[0], [0]);
      for (let n = 1; n <= 100; n++) {
        const writes = [
          { kind: 'result', topic: results, key: 'a', value: `${n}`, timeMs: now, offset: n },
        ];
        const checkpoint = { offset: n, closedUntilMs: n, refused: [] };
        await writer.commit({ writes, checkpoint, tally: new Tally() });
      }
    });

    expect(await consume(results).complete()).toHaveLength(100);
    const metadata = expect.stringMatching(
      /^\{"version":4,"closedUntilMs":100,"totals":\{.*"results":100,.*\},"topicId":"[\w-]{22}","leaderEpoch":0\}$/,
    );
    await expect
      .poll(() => admin((client) => client.fetchOffsets({ groupId: group, topics: [edits] })))
      .toMatchObject([{ partitions: [{ offset: '100', metadata }] }]);
  });
});
