import { PartitionAssigners, type Admin, type Broker, type Cluster, type Kafka } from 'kafkajs';

/**
 * kafkajs's connection pool and metadata cache, on which we fetch by ourselves. Its only public
 * way out is as an argument to a partition assigner. The consumer is never run and joins no group.
 */
export function clusterOf(kafka: Kafka): Cluster {
  let found: Cluster | undefined;
  kafka.consumer({
    groupId: 'never-joined',
    allowAutoTopicCreation: false,
    partitionAssigners: [
      (context) => {
        found = context.cluster;
        return PartitionAssigners.roundRobin(context);
      },
    ],
  });
  if (!found) throw new Error('this version of kafkajs does not hand out its cluster');
  return found;
}

interface Pool {
  readonly brokerPool: { findConnectedBroker(): Promise<Broker> };
}

export function anyBrokerOf(cluster: Cluster): Promise<Broker> {
  return (cluster as unknown as Pool).brokerPool.findConnectedBroker();
}

export async function connected<T extends Admin | Cluster>(client: T): Promise<T> {
  await client.connect();
  return client;
}
