import { setTimeout as sleep } from 'node:timers/promises';
import { KafkaLog } from '@wiki-edits/kafka';
import { scan } from '@wiki-edits/runtime';
import { expect, it, onTestFinished } from 'vitest';
import { clusterOf } from '../../libs/kafka/src/kafkajs-patches/cluster.js';
import { rawFetch } from '../../libs/kafka/src/wire/raw-fetch.js';
import { RecordBatch } from '../../libs/kafka/src/wire/record-batches.js';
import { restore } from '../../libs/runtime/src/restore/changelog.js';
import { kafkaNode } from '../support/kafka-node.js';
import {
  admin,
  broker,
  createTopic,
  deleteBefore,
  describeOnKafka,
  describeWithJava,
  kafka,
  pipeline,
  topics,
} from '../support/kafka.js';
import { reservePorts } from '../support/ports.js';
import { run } from '../support/processes.js';

const shape = 'running sum';

function counter(address = broker) {
  const { env, group, edits } = pipeline({ KAFKA_BROKERS: address, PARTITIONS: '1' });
  const up = (input) =>
    run(['up', '--job', 'word-count', '--input', '-'], {
      env: { ...env, LINES_TOPIC: `${edits}-lines` },
      input,
    });
  const [shuffle, changelog] = [`${group}-shuffle`, `${group}-changelog`];
  /** What an owner leaves that is killed just before its commit. */
  const leaveOpen = async (log, key, text, id = `${group}:${shuffle}:0`) => {
    const transaction = await (await log.fence(id)).begin();
    const headers = { group, 'source-partition': '0', 'source-offset': '0', shape };
    const messages = [{ key, value: text, partition: 0, headers }];
    await transaction.send(changelog, { messages });
    return transaction;
  };
  return {
    up,
    group,
    shuffle,
    changelog,
    leaveOpen,
    count: async (text) => (await up(text)).lines,
  };
}

describeOnKafka('a changelog', () => {
  it('is read past a commit marker, and past a transaction that a dead owner left open', async () => {
    const { count, leaveOpen, changelog } = counter();
    expect(await count('a a b')).toEqual(['(a,1)', '(a,2)', '(b,1)']);
    expect(await count('a')).toEqual(['(a,3)']);
    await kafka((client) => leaveOpen(new KafkaLog(client), 'a', '100'));
    expect(await count('a b')).toEqual(['(a,4)', '(b,2)']);
    const config = await topics((all) => all.config(changelog));
    expect(config).toMatchObject({ 'cleanup.policy': 'compact' });
  });

  it('is read to its true end when its last transaction is open, and then commits', async () => {
    const { group, changelog, leaveOpen } = counter();
    await createTopic(changelog, 1);
    await kafka(async (client) => {
      const log = new KafkaLog(client);
      const transaction = await leaveOpen(log, 'a', '7');
      expect(await log.bounds(changelog)).toMatchObject([{ endOffset: 0 }]);
      const found = new Map();
      const states = {
        applyRecord: (key, value) => found.set(`${key}`, `${value}`),
        finish: () => undefined,
      };
      const restoring = restore(
        log,
        { group, shape },
        { stage: {}, topic: changelog, partition: 0, states },
      );
      expect(await Promise.race([restoring, sleep(1_000, 'waiting')])).toBe('waiting');
      await transaction.commit();
      await restoring;
      expect(found).toEqual(new Map([['a', '7']]));
    });
  });

  it('that has lost keys stops the job, rather than letting it count from 0', async () => {
    const { up, changelog } = counter();
    await up('a b');
    await admin((client) => client.deleteTopics({ topics: [changelog] }));
    expect(await up('a')).toMatchObject({
      ...{ code: 1, stdout: '' },
      stderr: expect.stringContaining("has 0 of the job's 3 keys"),
    });
  });

  it('counts nothing twice when the offsets and checkpoints are gone, and says what to do', async () => {
    const { up, group, shuffle } = counter();
    const forget = () =>
      admin(async (client) => {
        await client.deleteGroups([group]);
        await client.deleteTopics({ topics: [`${group}-checkpoints`] });
        await expect.poll(() => client.listTopics()).not.toContain(`${group}-checkpoints`);
      });
    await up('a a');
    await forget();
    expect(await up('a')).toMatchObject({
      ...{ code: 1, stdout: '' },
      stderr: expect.stringContaining('has run before, and its offsets'),
    });
    await forget();
    await deleteBefore(shuffle, 2);
    expect(await up('a')).toMatchObject({
      ...{ code: 1, stdout: '' },
      stderr: expect.stringContaining('has state but no offsets'),
    });
  });
});

describeWithJava('a changelog that Kafka has compacted', () => {
  it('gives back every count, across emptied batches', async () => {
    const [port, controllerPort] = await reservePorts(2);
    const properties = { 'log.cleaner.backoff.ms': 200 };
    const node = await kafkaNode({ port, controllerPort, properties });
    onTestFinished(node.remove);
    await node.start();
    const { address } = node;
    const { count, changelog, leaveOpen } = counter(address);
    const config = {
      ...{ 'cleanup.policy': 'compact', 'segment.ms': '100' },
      ...{ 'min.cleanable.dirty.ratio': '0', 'delete.retention.ms': '0' },
    };
    await topics((all) => all.ensure(changelog, 1, () => config), address);

    await count('once a');
    await kafka(async (client) => {
      const log = new KafkaLog(client);
      // The cleaner keeps each producer's last batch, even when all its records have gone.
      await (await leaveOpen(log, 'a', '1', 'an earlier producer')).commit();
      await leaveOpen(log, 'once', '100');
    }, address);
    await count('a');
    await count('a');
    // The newest segment is never compacted, so this rolls the others out.
    await count('last');

    const look = () =>
      kafka(async (client) => {
        const log = new KafkaLog(client);
        const [bounds] = await log.bounds(changelog);
        const left = [];
        for await (const { key, value } of scan(log, { topic: changelog, ...bounds })) {
          if (!key.includes('position')) left.push(`${key}=${value}`);
        }
        return { left, emptied: await emptiedBatches(client, changelog, bounds) };
      }, address);
    await expect
      .poll(look, { interval: 500 })
      .toEqual({ left: ['once=1', 'a=3', 'last=1'], emptied: true });
    expect(await count('a once last')).toEqual(['(a,4)', '(once,2)', '(last,2)']);
  });
});

/** Whether the cleaner has left a batch with no records in it. */
async function emptiedBatches(client, topic, { endOffset }) {
  const cluster = clusterOf(client);
  await cluster.connect();
  await cluster.addTargetTopic(topic);
  const leader = await cluster.findBroker({ nodeId: '1' });
  for (let offset = 0; offset < endOffset; offset++) {
    const positions = [{ partition: 0, offset }];
    const [{ batches }] = await rawFetch(leader, { topic, positions, maxWaitMs: 0 });
    if ([...RecordBatch.allIn(batches)].some((batch) => batch.records().next().done)) return true;
  }
  return false;
}
