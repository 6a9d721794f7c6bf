export { settingsFor, SOURCE_TOPIC_CONFIG, type TopicConfig } from './admin/topic-settings.js';
export { Topics } from './admin/topics.js';
export { BufferedProducer } from './client/buffered-producer.js';
export {
  retryWithKafka,
  withKafka,
  type Credentials,
  type KafkaSettings,
} from './client/client.js';
export { describeFailure } from './client/describe-failure.js';
export { followTopic } from './client/follow-topic.js';
export { KafkaLog } from './client/kafka-log.js';
export { sendInChunks } from './client/send-in-chunks.js';
export { readTail, type PartitionTail } from './client/tail.js';
export { TopicSpan, type SpanProgress, type TimeSpan } from './client/topic-span.js';
export { GroupMember } from './group/group-member.js';
export type { Endpoint, GroupState, MemberState } from './group/group-state.js';
export { untilTrue } from './group/until-true.js';
export type { TransportSettings } from './group/transport-settings.js';
export { LONGEST_RETRY_PAUSE_MS } from './kafkajs-patches/end-retries.js';
export type { Tokens } from './kafkajs-patches/oauth-bearer.js';
export { connectProducer } from './kafkajs-patches/producer.js';
export type { StoreAnswer } from './group/store-finder.js';
export type { TableStatus } from './client/table-follower.js';
