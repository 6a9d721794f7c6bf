import { newClusterId, untilServing } from '../../apps/cli/src/local-kafka/broker-process.js';
import { HOST_LISTENER_PORT, kafkaCommand } from '../../apps/cli/src/local-kafka/docker-broker.js';
import { IMAGES } from './docker.js';
import { LoopbackContainer, untilListening } from './loopback-container.js';
import { reservePort } from './ports.js';

/** Kafka from testcontainers, with the command that `up`, Compose and the trial overlay use. */
export async function startContainerBroker(stop) {
  // Chosen beforehand, because a broker tells its clients where to connect.
  const port = await reservePort();
  const address = `127.0.0.1:${port}`;
  const clusterId = newClusterId();
  const container = await new LoopbackContainer(IMAGES.KAFKA_IMAGE)
    .withCommand(await kafkaCommand())
    .withEnvironment({ HOST_ADDRESS: address, WIKI_CLUSTER_ID: clusterId })
    .withExposedPorts({ container: HOST_LISTENER_PORT, host: port })
    .withWaitStrategy(untilListening(9092))
    .start();
  const close = async () => void (await container.stop());
  await untilServing({ address, clusterId }, new Promise(() => undefined), stop).catch(
    async (error) => {
      await close();
      throw error;
    },
  );
  return { address, container: container.getId(), close };
}
