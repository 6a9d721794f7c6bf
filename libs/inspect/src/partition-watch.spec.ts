import { expect, it } from 'vitest';
import { PartitionWatch } from './partition-watch.js';

const S = 1_000;

/** A job with no window and a stall timeout of a minute. Its records are all stamped at 100 s. */
function watching() {
  const watch = new PartitionWatch(60 * S);
  return (second, position, endOffset, committedAt) => {
    const timesMs = Array(endOffset - position).fill(100 * S);
    watch.peeked(position, { nextOffset: endOffset, endOffset }, timesMs, second * S);
    const facts = { nowMs: second * S, hasOwner: true, closedUntilMs: 0 };
    return watch.progress(endOffset, { ...facts, committedAtMs: committedAt && committedAt * S });
  };
}

it('calls a partition stalled only after it has seen it stand still', () => {
  const look = watching();
  expect(look(1_000, 0, 5, 90)).toMatchObject({ lagRecords: 5, clearerAtMs: 1_004 * S });
  expect(look(1_003, 0, 5, 90).stalledMs).toBeUndefined();
  expect(look(1_004, 0, 5, 90).stalledMs).toBe(904 * S);
});

it.each([[1_003], [undefined]])(
  'takes a backlog that moves for no stall, with a commit at %s',
  (at) => {
    const look = watching();
    look(1_000, 0, 5, at);
    expect(look(1_004, 1, 5, at)).toMatchObject({
      lagRecords: 4,
      lagMs: 904 * S,
      stalledMs: undefined,
    });
    expect(look(1_070, 1, 5, at).stalledMs).toBeGreaterThan(60 * S);
  },
);

it('counts the wait of old records from when it last saw them absent', () => {
  const look = watching();
  look(1_000, 5, 5, 90);
  look(2_000, 5, 5, 90);
  look(2_001, 5, 8, 90);
  expect(look(2_010, 5, 9, 90)).toMatchObject({
    lagRecords: 4,
    lagMs: 10 * S,
    stalledMs: undefined,
  });
  expect(look(2_012, 8, 9, 2_011)).toMatchObject({ lagRecords: 1, lagMs: 11 * S });
});
