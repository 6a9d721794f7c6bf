import { decodeText, TableRows } from '@wiki-edits/stream';
import { expect, it, onTestFinished, vi } from 'vitest';
import { TableFollower } from './table-follower.js';

vi.mock('./follow-topic.js', () => ({
  followTopic: (settings, connection, follower) =>
    follower.read(
      [{ offset: 0, timeMs: 0, key: Buffer.from('k'), value: Buffer.from('v') }],
      false,
      0,
    ),
}));

function throwRecordData() {
  throw new RangeError('ann@example.org');
}

function startFollower(source) {
  const log = { info: vi.fn(), warn: vi.fn(), error: vi.fn() };
  const follower = new TableFollower(
    new TableRows({ topic: 'rows', maxBytes: 1_000, ...source }, 'stop'),
    {},
    log,
  );
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  return { log, follower, running: follower.run(stop.signal) };
}

it("only the log gets the text of a decoder's rejection", async () => {
  const { log, follower } = startFollower({ decode: async () => throwRecordData() });
  await expect
    .poll(() => follower.connection.problem)
    .toBe('the decoder of rows fails: it threw RangeError; still trying');
  expect(log.warn).toHaveBeenCalledWith(
    { topic: 'rows', partition: 0 },
    'the decoder of rows fails: ann@example.org',
  );
});

it('only the log gets the text of an exception in keyOf', async () => {
  const { log, running } = startFollower({ decode: decodeText, keyOf: throwRecordData });
  const summary = 'decodeKey or keyOf of the table rows threw at offset 0 of partition 0';
  await expect(running).rejects.toMatchObject({ message: summary });
  expect(log.error).toHaveBeenCalledWith(`${summary}: ann@example.org`);
});
