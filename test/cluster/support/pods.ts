import { expect } from 'vitest';

/** Our pods of one component that have not been told to stop, oldest first. */
export async function podsOf({ list }, component) {
  const selector = `app.kubernetes.io/name=wiki-edits,app.kubernetes.io/component=${component}`;
  const pods = await list('pods', '--selector', selector, '--sort-by=.metadata.creationTimestamp');
  return pods
    .filter(({ metadata }) => !metadata.deletionTimestamp)
    .map(({ metadata, spec, status }) => ({
      name: metadata.name,
      image: spec.containers[0].image,
      isReady: Boolean(status.containerStatuses?.[0].ready),
      restarts: status.containerStatuses?.[0].restartCount ?? 0,
    }));
}

export const namesOf = async (...args) => (await podsOf(...args)).map(({ name }) => name).sort();

export const readinessOf = async (...args) => (await podsOf(...args)).map(({ isReady }) => isReady);

/** Waits until every Deployment has finished its rollout, and the pods that it replaced are gone. */
export async function rolledOut({ list }, ...flags) {
  const unfinished = async () => {
    const all = await list('deployments,pods', ...flags);
    const isUnfinished = ({ kind, metadata, spec, status }) =>
      kind === 'Pod'
        ? metadata.deletionTimestamp || !status.containerStatuses?.[0].ready
        : status.observedGeneration !== metadata.generation ||
          [status.replicas, status.updatedReplicas, status.availableReplicas].some(
            (count = 0) => count !== spec.replicas,
          );
    return all.filter(isUnfinished).map(({ metadata }) => metadata.name);
  };
  await expect.poll(unfinished, { interval: 1_000 }).toEqual([]);
}

/** Asks the eviction API, as `kubectl drain` does. Returns false if a disruption budget refuses. */
export async function evict({ send, namespace }, name) {
  const eviction = { apiVersion: 'policy/v1', kind: 'Eviction', metadata: { name } };
  try {
    await send(
      eviction,
      'create',
      '--raw',
      `/api/v1/namespaces/${namespace}/pods/${name}/eviction`,
    );
    return true;
  } catch (error) {
    if (/disruption budget/.test(error.stderr)) return false;
    throw error;
  }
}

/** A pod for one of the test's tools, which the restricted profile admits. */
export const toolPod = (name, container, more = {}) => ({
  apiVersion: 'v1',
  kind: 'Pod',
  metadata: { name, labels: { 'app.kubernetes.io/name': name } },
  spec: {
    terminationGracePeriodSeconds: 1,
    securityContext: {
      runAsNonRoot: true,
      runAsUser: 1000,
      seccompProfile: { type: 'RuntimeDefault' },
    },
    containers: [
      {
        name,
        securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: ['ALL'] } },
        ...container,
      },
    ],
    ...more,
  },
});
