// A snapshot is a list of entries of three kinds: `topic`, `record` and `offset`.
import kafkajs from 'kafkajs';
import { admin } from '../../support/kafka.js';
import { fetchEndOffsets, getRecords, readRecords } from './records.js';
import { fetchTopicIds } from './topic-ids.js';

const CONFIG_NAMES = ['retention.ms', 'cleanup.policy', 'max.message.bytes'];

async function fetchTopicConfig(client, name) {
  const { resources } = await client.describeConfigs({
    resources: [{ type: kafkajs.ConfigResourceTypes.TOPIC, name, configNames: CONFIG_NAMES }],
  });
  return Object.fromEntries(
    resources[0].configEntries.map(({ configName, configValue }) => [configName, configValue]),
  );
}

/** Returns everything that the broker stores for a namespace. */
export const takeSnapshot = ({ id, group }) =>
  admin(async (client) => {
    const topics = (await client.listTopics()).filter((name) => name.includes(id)).sort();
    const topicIds = await fetchTopicIds(topics);
    const records = await readRecords(...topics);
    const entries = [];
    for (const topic of topics) {
      const ends = await fetchEndOffsets(client, topic);
      const config = await fetchTopicConfig(client, topic);
      entries.push({ kind: 'topic', topic, topicId: topicIds.get(topic), ends, config });
      entries.push(...getRecords(records, topic));
    }
    for (const { topic, partitions } of await client.fetchOffsets({ groupId: group })) {
      for (const { partition, offset, metadata } of partitions) {
        entries.push({ kind: 'offset', group, topic, partition, offset: +offset, metadata });
      }
    }
    return entries;
  });
