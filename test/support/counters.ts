import { expect } from 'vitest';

/** One of an aggregator's counters, such as `results`. */
export const totalOf = (aggregator, name) => aggregator.metric(`wiki_aggregator_${name}_total`);

/** Waits until an aggregator has counted exactly this many edits. */
export const counted = (aggregator, count) =>
  expect.poll(() => totalOf(aggregator, 'edits')).toBe(count);
