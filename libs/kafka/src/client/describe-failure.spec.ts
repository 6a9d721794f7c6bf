import { isCoordinatorStarting } from '@wiki-edits/runtime';
import kafkajs from 'kafkajs';
import { createErrorFromCode } from 'kafkajs/src/protocol/error.js';
import { expect, it } from 'vitest';
import { describeFailure } from './describe-failure.js';

const [LOADING, NOT_AVAILABLE, NOT_COORDINATOR, NOT_AUTHORISED] = [14, 15, 16, 30].map(
  createErrorFromCode,
);
const retried = (error) => new kafkajs.KafkaJSNumberOfRetriesExceeded(error, {});

it.each([
  [LOADING, true],
  [retried(NOT_AVAILABLE), true],
  [NOT_COORDINATOR, true],
  [retried(new kafkajs.KafkaJSError(NOT_COORDINATOR)), true],
  [NOT_AUTHORISED, false],
])(
  'tells a starting coordinator from a fault, however kafkajs wraps it (%#)',
  (error, starting) => {
    expect(isCoordinatorStarting(error)).toBe(starting);
  },
);

it('advises on replication only when there is no coordinator at all', () => {
  expect(describeFailure(['k:1'], retried(NOT_AVAILABLE))).toContain('replication.factor');
  expect(describeFailure(['k:1'], retried(NOT_COORDINATOR))).toBe(
    'Kafka at k:1: This is not the correct coordinator for this group',
  );
});
