import { Connection } from '@wiki-edits/observability';
import { DecoderFailure } from '@wiki-edits/stream';
import { expect, it, vi } from 'vitest';
import { PartitionFailure } from './partition-failure.js';
import { PartitionOwner } from './partition-owner.js';
import { StallWatch } from './stall-watch.js';

it("a decoder's rejection is in the log, and its text is in nothing that probes show", () => {
  const log = { warn: vi.fn() };
  const connection = new Connection(log);
  const watch = new StallWatch({ stallTimeoutMs: 60_000 }, connection);
  const owner = new PartitionOwner({}, {}, connection, {}, watch);
  const taskId = { partition: 0, stage: { topic: 'in', label: '' } };
  watch.assign([taskId]);
  const failure = new DecoderFailure('in', new RangeError('ann@example.org'));

  // The first failure is the connection's problem, and the second the partition's.
  for (let attempt = 0; attempt < 2; attempt++) {
    owner.report(new PartitionFailure(taskId, failure));
    for (const reason of [connection.problem, connection.lastError.reason]) {
      expect(reason).toContain('the decoder of in fails: it threw RangeError');
      expect(reason).not.toContain('ann@example.org');
    }
  }
  expect(log.warn).toHaveBeenCalledWith({}, 'the decoder of in fails: ann@example.org');
});
