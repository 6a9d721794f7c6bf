import { expect, it } from 'vitest';
import { GroupTracker } from './group-tracker.js';

const member = (name, partitions = []) => ({ id: name, name, partitions: [partitions] });

it('tells a rebalance step by step', () => {
  const tracker = new GroupTracker();
  tracker.update({ isRebalancing: false, members: [member('a', [0, 1, 2]), member('gone')] });
  tracker.update({ isRebalancing: true, members: [member('a'), member('new')] });
  tracker.update({ isRebalancing: false, members: [member('a', [0, 2]), member('new', [1])] });
  expect(tracker.events.map(({ text }) => text).reverse()).toEqual([
    'A rebalance began',
    'gone left',
    'a now has partitions 0, 2',
    'new joined, and took partition 1',
    'The group is stable',
  ]);
});
