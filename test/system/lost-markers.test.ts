import { connectProducer } from '@wiki-edits/kafka';
import { expect, it, onTestFinished } from 'vitest';
import { clusterOf, connected } from '../../libs/kafka/src/kafkajs-patches/cluster.js';
import { kafkaNode } from '../support/kafka-node.js';
import { consume, describeWithJava, edit, kafka, pipeline } from '../support/kafka.js';
import { reservePorts } from '../support/ports.js';
import { logOf } from '../support/processes.js';

const TRANSACTION_COORDINATOR = 1;

/** Writes in a transaction that its coordinator does not know of, and so never ends with a marker. */
async function writeUnmarked(client, transactionalId, topic, messages) {
  const cluster = await connected(clusterOf(client));
  await cluster.addTargetTopic(topic);
  const broker = await cluster.findGroupCoordinator({
    groupId: transactionalId,
    coordinatorType: TRANSACTION_COORDINATOR,
  });
  const producer = await broker.initProducerId({ transactionalId, transactionTimeout: 60_000 });
  const partitions = [{ partition: 0, firstSequence: 0, messages }];
  await broker.produce({ ...producer, transactionalId, topicData: [{ topic, partitions }] });
}

/** Each call fences the one before, which aborts the transaction that it has left open. */
async function leaveOpen(client, transactionalId, topic, messages) {
  const transaction = await (await connectProducer(client, { transactionalId })).transaction();
  await transaction.send({ topic, messages });
  return transaction;
}

describeWithJava('a job that reads a partition', () => {
  it('warns of a transaction that has no marker, and of no other', async () => {
    const [port, controllerPort] = await reservePorts(2);
    const properties = { 'transaction.partition.verification.enable': false };
    const node = await kafkaNode({ port, controllerPort, properties });
    onTestFinished(node.remove);
    await node.start();
    const { edits, results, aggregate } = pipeline({
      ...{ KAFKA_BROKERS: node.address, PARTITIONS: '1', WINDOW: '1s' },
    });
    const aggregator = await aggregate();

    await kafka(async (client) => {
      const by = (user) => [client, 'writer', edits, [edit(user, 1, Date.now())]];
      await leaveOpen(...by('aborted')); // Offset 0, and its marker at 1.
      await (await leaveOpen(...by('ann'))).commit(); // Offset 2, and its marker at 3.
      await expect.poll(consume(results, node.address).values).toEqual(['(ann,1)']);
      await writeUnmarked(...by('unmarked'));
      await (await leaveOpen(...by('bob'))).commit();
    }, node.address);

    await expect
      .poll(consume(results, node.address).values)
      .toEqual(['(ann,1)', '(unmarked,1)', '(bob,1)']);
    expect(logOf(aggregator).filter(({ msg }) => msg.includes('marker'))).toMatchObject([
      { level: 'warn', msg: expect.stringContaining(`offset 4 of partition 0 of ${edits}`) },
    ]);
  });
});
