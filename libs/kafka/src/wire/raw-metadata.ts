import type { Broker } from 'kafkajs';
import { checkCode, rawRequest, supports, type ResponseBody } from './raw-request.js';

const METADATA = { apiKey: 3, apiName: 'Metadata' };
/** From Kafka 2.8. */
const WITH_TOPIC_IDS = { ...METADATA, apiVersion: 10, isFlexible: true };
const WITH_EPOCHS = { ...METADATA, apiVersion: 7, isFlexible: false };

export interface PartitionLeader {
  /** Negative while the partition has no leader. */
  readonly nodeId: number;
  /** It rises with every change of leader. */
  readonly leaderEpoch: number;
}

export interface TopicLeaders {
  /** A topic that is deleted and created again gets another. */
  readonly topicId: string | undefined;
  readonly partitions: ReadonlyMap<number, PartitionLeader>;
  /** All the brokers that are up. */
  readonly nodeIds: readonly number[];
}

/** It is -1, which the protocol takes for no epoch, if the partition is not known. */
export function epochIn({ partitions }: TopicLeaders, partition: number): number {
  return partitions.get(partition)?.leaderEpoch ?? -1;
}

/** What one broker knows of a topic. kafkajs stops short of the versions with ids and epochs. */
export function rawMetadata(broker: Broker, topic: string): Promise<TopicLeaders> {
  const hasIds = supports(broker, WITH_TOPIC_IDS);
  return rawRequest(
    broker,
    hasIds ? WITH_TOPIC_IDS : WITH_EPOCHS,
    (body) => {
      body.structures([topic], (name) => (hasIds ? body.uuid('') : body).text(name));
      body.writeBoolean(false); // Do not create the topic.
      if (hasIds) body.writeBoolean(false).writeBoolean(false); // Do not list our rights.
    },
    (body) => {
      body.forward(4); // The throttle time.
      const nodeIds = body.structures(() => readNodeId(body));
      body.text(); // The cluster's id.
      body.forward(4); // The controller.
      const [found] = body.structures(() => readTopic(body, hasIds));
      if (!found) throw new Error(`the broker says nothing of the topic ${topic}`);
      return { ...found, nodeIds };
    },
  );
}

function readNodeId(body: ResponseBody): number {
  const nodeId = body.readInt32();
  body.text(); // The host.
  body.forward(4); // The port.
  body.text(); // The rack.
  return nodeId;
}

function readTopic(body: ResponseBody, hasIds: boolean): Omit<TopicLeaders, 'nodeIds'> {
  checkCode(body.readInt16());
  body.text(); // Its name.
  const topicId = hasIds ? body.uuid() : undefined;
  body.forward(1); // Whether it is internal.
  const partitions = body.structures((): [number, PartitionLeader] => {
    body.forward(2); // An error code, which says no more than the leader does.
    const partition = body.readInt32();
    const leader = { nodeId: body.readInt32(), leaderEpoch: body.readInt32() };
    // Its replicas, those that are in sync, and those that are offline.
    for (let list = 0; list < 3; list++) body.values(() => body.readInt32());
    return [partition, leader];
  });
  if (hasIds) body.forward(4); // Our rights.
  return { topicId, partitions: new Map(partitions) };
}
