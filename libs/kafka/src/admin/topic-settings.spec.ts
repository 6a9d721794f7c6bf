import { expect, it } from 'vitest';
import { misfitsOf, settingsFor } from './topic-settings.js';

const SOURCE = { 'retention.ms': '604800000', 'max.message.bytes': '1048588' };

it.each(['source', 'sink', 'dead letters', 'shuffle', 'changelog'])(
  'the %s that we create fits',
  (role) => {
    expect(misfitsOf(role, settingsFor(role, SOURCE), SOURCE)).toEqual([]);
  },
);

it.each([
  ['source', 'cleanup.policy', 'compact,delete'],
  ['source', 'unclean.leader.election.enable', 'true'],
  ['sink', 'retention.ms', '86400000'],
  ['sink', 'cleanup.policy', 'compact'],
  ['sink', 'message.timestamp.type', 'LogAppendTime'],
  ['sink', 'message.timestamp.before.max.ms', '3600000'],
  ['sink', 'message.timestamp.difference.max.ms', '3600000'],
  ['sink', 'message.timestamp.after.max.ms', '0'],
  ['dead letters', 'cleanup.policy', 'compact'],
  ['shuffle', 'cleanup.policy', 'compact'],
  ['shuffle', 'max.message.bytes', '100000'],
  ['changelog', 'cleanup.policy', 'compact,delete'],
])('a %s with %s=%s is named', (role, name, value) => {
  const config = { ...settingsFor(role, SOURCE), [name]: value };
  expect(misfitsOf(role, config, SOURCE)).toEqual([expect.stringContaining(`${name}=${value}`)]);
});
