import { MAX_REFUSED_REMEMBERED } from '@wiki-edits/stream';
import { describe, expect, it } from 'vitest';
import { decodeCheckpoint, encodeMetadata } from './checkpoint-metadata.js';

const toCurrentVersion = (metadata) => metadata.replace(/"version":\d/, '"version":4');

describe('offset metadata', () => {
  it.each([
    ['{"version":1,"closedUntilMs":1466985615000}', []],
    ['{"version":1,"closedUntilMs":1466985615000,"refused":[10,1]}', [40, 49]],
  ])('reads version 1, and writes its fields as version 4: %s', (metadata, refused) => {
    const checkpoint = { offset: 50, closedUntilMs: 1_466_985_615_000, refused };
    expect(encodeMetadata(checkpoint, {})).toBe(toCurrentVersion(metadata));
    expect(decodeCheckpoint({ offset: 50, metadata })).toEqual(checkpoint);
  });

  it.each([
    ['{"version":2,"shape":"s","closedUntilMs":0,"keys":7}', { keys: 7 }],
    ['{"version":2,"shape":"s","closedUntilMs":0,"closedAtOffset":60}', { closedAtOffset: 60 }],
  ])('does so for version 2, of a job with a shuffle: %s', (metadata, more) => {
    const checkpoint = { offset: 50, closedUntilMs: 0, refused: [], ...more };
    expect(encodeMetadata(checkpoint, { shape: 's' })).toBe(toCurrentVersion(metadata));
    expect(decodeCheckpoint({ offset: 50, metadata })).toEqual(checkpoint);
  });

  it.each([
    [
      '{"version":3,"shape":"s","closedUntilMs":5,"commits":2,"newestMs":7,"silentSinceMs":9,"firstPartitions":6}',
      { commits: 2, newestMs: 7, silentSinceMs: 9, firstPartitions: 6 },
    ],
    [
      '{"version":3,"shape":"s","closedUntilMs":5,"closedAtOffset":60,"keys":1,"commits":2,"dueMs":8}',
      { closedAtOffset: 60, keys: 1, commits: 2, dueMs: 8 },
    ],
    [
      '{"version":3,"shape":"s","closedUntilMs":5,"bounds":{"fromMs":1,"endOffset":70}}',
      { bounds: { fromMs: 1, endOffset: 70 } },
    ],
  ])('does so for version 3, of event time and bounds: %s', (metadata, more) => {
    const checkpoint = { offset: 50, closedUntilMs: 5, refused: [], ...more };
    expect(encodeMetadata(checkpoint, { shape: 's' })).toBe(toCurrentVersion(metadata));
    expect(decodeCheckpoint({ offset: 50, metadata })).toEqual(checkpoint);
  });

  it("fits a broker's 4 KB at its largest", () => {
    const offset = 2 ** 50;
    const refused = Array(MAX_REFUSED_REMEMBERED).fill(offset - 1_000_000);
    const bounds = { fromMs: offset, untilMs: offset, startOffset: offset, endOffset: offset };
    const times = { closedUntilMs: offset, newestMs: offset, silentSinceMs: offset };
    const checkpoint = {
      offset,
      refused,
      bounds,
      commits: offset,
      firstPartitions: 1_000,
      ...times,
    };
    const log = { topicId: 'x'.repeat(22), leaderEpoch: 2 ** 31 };
    expect(encodeMetadata(checkpoint, { shape: 'x'.repeat(200) }, log).length).toBeLessThan(4_096);
  });

  it.each([null, '', 'set by hand', '7'])('closes no window when it is %j', (metadata) => {
    const checkpoint = decodeCheckpoint({ offset: 5, metadata });
    expect(checkpoint).toEqual({ offset: 5, closedUntilMs: 0, refused: [] });
  });

  it('is refused in a later format', () => {
    const stored = { offset: 5, metadata: '{"version":5}' };
    expect(() => decodeCheckpoint(stored)).toThrow('offsets are in format 5');
  });
});
