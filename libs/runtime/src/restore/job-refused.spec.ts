import { expect, it } from 'vitest';
import { checkShape } from './job-refused.js';

it.each([
  [
    'the aggregate that changed, wherever it sorts',
    '300000 ms window sum; 60000 ms window count on event time',
    '60000 ms window count; 600000 ms window sum on event time',
    'a "300000 ms window sum", and this job is a "600000 ms window sum".',
  ],
  [
    'the aggregate that changed, and not those that follow it',
    'running sum; running sum, then running count',
    'running max; running max, then running count',
    'a "running sum", and this job is a "running max".',
  ],
  [
    'both jobs in full, if one has only gained an aggregate',
    'running sum',
    'running count; running sum',
    'a "running sum", and this job is a "running count; running sum".',
  ],
  [
    'the kind of time, if only that changed',
    'running sum',
    'running sum on event time',
    'a "running sum", and this job is a "running sum on event time".',
  ],
])('names %s', (_, stored, shape, message) => {
  expect(() => checkShape({ group: 'g', shape }, stored)).toThrow(message);
});
