import { setImmediate } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { PartitionCounter } from './partition-counter.js';

it('answers each caller from a request that is sent after its call, and shares that request', async () => {
  const responders = [];
  const counter = new PartitionCounter({
    partitionCount: () => new Promise((resolve) => responders.push(resolve)),
  });
  const first = counter.countPartitions('in');
  await setImmediate();
  const later = [counter.countPartitions('in'), counter.countPartitions('in')];
  responders[0](3);
  await setImmediate();
  responders[1](6);
  expect(await Promise.all([first, ...later])).toEqual([3, 6, 6]);
  expect(responders).toHaveLength(2);
});
