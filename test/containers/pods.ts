import { Network, Wait } from 'testcontainers';
import { inject, onTestFailed, onTestFinished } from 'vitest';
import { docker, IMAGES } from '../support/docker.js';
import { LoopbackContainer, untilListening } from '../support/loopback-container.js';
import { bytesOf, portOf, selects } from '../support/manifests.js';

export const image = inject('image');

/** The images that the manifests name, and the ones that run here. */
const IMAGE_FOR = { 'wiki-edits': image, 'apache/kafka': IMAGES.KAFKA_IMAGE };
const NO_CLUSTER_DNS = { NAMESPACE: '', NETWORK_ADDRESS: 'kafka:9092' };

/**
 * For the footprint benchmark: runs a Deployment's pods as containers under their limits, on one
 * network, by the names of their Services. They end with the test.
 */
export async function startNode(manifests) {
  const network = await new Network().start();
  onTestFinished(() => network.stop());

  async function startPod(name, more = {}) {
    const pod = manifests.podOf(name);
    const aliases = manifests
      .ofKind('Service')
      .filter(({ spec }) => selects({ matchLabels: spec.selector }, pod.labels))
      .map(({ metadata }) => metadata.name);
    let log = '';
    onTestFailed(() => console.error(`${name}:\n${log}`));
    const started = await containerFor(pod, manifests)
      .withEnvironment({ ...pod.variables, ...NO_CLUSTER_DNS, ...more })
      .withNetwork(network)
      .withNetworkAliases(...aliases)
      .withLogConsumer((stream) => stream.on('data', (text) => (log += text)))
      .start();
    onTestFinished(() => started.stop());
    return running(pod, started);
  }

  const startAll = (name, more) =>
    Promise.all(Array.from({ length: manifests.podOf(name).replicas }, () => startPod(name, more)));
  return { startPod, startAll };
}

function containerFor({ spec, container }, manifests) {
  const { securityContext: rights, resources, ports, volumeMounts = [] } = container;
  const memory = bytesOf(resources.limits.memory);
  const planned = new LoopbackContainer(IMAGE_FOR[container.image.split(':')[0]])
    .withCommand(container.args)
    .withUser(`${spec.securityContext.runAsUser}:${spec.securityContext.runAsGroup}`)
    .withDroppedCapabilities(...rights.capabilities.drop)
    .withHostConfig({
      ...{ Memory: memory, MemorySwap: memory, ReadonlyRootfs: rights.readOnlyRootFilesystem },
      SecurityOpt: rights.allowPrivilegeEscalation ? [] : ['no-new-privileges'],
    })
    .withExposedPorts(...ports.map(({ containerPort }) => containerPort))
    .withWaitStrategy(untilStarted(container));
  if (container.command) planned.withEntrypoint(container.command);

  for (const { name, mountPath } of volumeMounts) {
    const { configMap } = spec.volumes.find((volume) => volume.name === name);
    // The container's own file system serves as any other volume.
    const files = Object.entries(configMap ? manifests.find('ConfigMap', configMap.name).data : {});
    planned.withCopyContentToContainer(
      files.map(([file, content]) => ({ content, target: `${mountPath}/${file}` })),
    );
  }
  return planned;
}

function untilStarted(container) {
  const { httpGet, tcpSocket } = container.startupProbe ?? container.readinessProbe;
  const port = portOf(container, (httpGet ?? tcpSocket).port);
  return httpGet ? Wait.forHttp(httpGet.path, port) : untilListening(port);
}

function running({ spec, container }, started) {
  const id = started.getId();
  const hostPort = (name) => started.getMappedPort(portOf(container, name));
  const state = async () => JSON.parse(await docker('inspect', '--format', '{{json .State}}', id));
  return {
    ...{ id, hostPort, state },
    /** The sum of a metric's series. */
    metric: async (name) => {
      const text = await (await fetch(`http://127.0.0.1:${hostPort('http')}/metrics`)).text();
      const series = text.matchAll(new RegExp(`^${name}(?:{.*})? (.+)$`, 'gm'));
      return [...series].reduce((sum, [, value]) => sum + Number(value), 0);
    },
    /** SIGTERM, and SIGKILL after the grace period. */
    terminate: () => docker('stop', '-t', `${spec.terminationGracePeriodSeconds ?? 30}`, id),
  };
}
