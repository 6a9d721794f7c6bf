import { KafkaLog, withKafka } from '@wiki-edits/kafka';

/** Commits a group's offset in the first partition, in a transaction of its own. */
export const commitOffset = (settings, { group, topic, offset, metadata = '' }) =>
  withKafka(settings, async (client) => {
    const transaction = await (await new KafkaLog(client).fence(group)).begin();
    await transaction.sendOffset({ group, topic, partition: 0, offset, metadata });
    await transaction.commit();
  });
