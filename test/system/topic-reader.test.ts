import { KafkaLog } from '@wiki-edits/kafka';
import { expect, it } from 'vitest';
import {
  admin,
  consume,
  consumeWithConsoleConsumer,
  createTopic,
  describeOnKafka,
  kafka,
  pipeline,
  produce,
} from '../support/kafka.js';

describeOnKafka('consume()', () => {
  it('returns the committed records, exactly as kafka-console-consumer does', async () => {
    const { results: topic } = pipeline();
    await createTopic(topic, 1);
    await produce(topic, [
      { key: 'Zoë', value: 'two\nlines', headers: { url: 'http://a', empty: '' } },
      { value: null },
    ]);
    await kafka(async (client) => {
      const log = new KafkaLog(client);
      const aborted = await (await log.fence(topic)).begin();
      await aborted.send(topic, { messages: [{ partition: 0, value: 'aborted' }] });
      const committed = await (await log.fence(topic)).begin();
      await committed.send(topic, { messages: [{ partition: 0, value: 'committed' }] });
      await committed.commit();
    });

    const records = await consume(topic).complete();
    expect(records.map(({ value }) => value)).toEqual(['two\nlines', 'null', 'committed']);
    expect(records).toEqual(await consumeWithConsoleConsumer(topic).complete());
  });

  it('follows a topic that is created later, and partitions that are added', async () => {
    const { results: topic } = pipeline();
    const reader = consume(topic);
    await createTopic(topic, 1);
    await produce(topic, [{ partition: 0, value: 'first' }]);
    await expect.poll(reader.values).toEqual(['first']);

    await admin((client) => client.createPartitions({ topicPartitions: [{ topic, count: 2 }] }));
    const getPartitionCount = () =>
      admin(async (client) => (await client.fetchTopicOffsets(topic)).length);
    await expect.poll(getPartitionCount).toBe(2);
    await produce(topic, [{ partition: 1, value: 'second' }]);
    await expect.poll(reader.values).toEqual(['first', 'second']);
  });
});
