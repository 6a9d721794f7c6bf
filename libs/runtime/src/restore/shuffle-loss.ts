import { hasEventTime, type Plan } from '@wiki-edits/stream';
import type { PartitionBounds } from '../log/log.js';
import { JobRefused } from './job-refused.js';

/**
 * Throws if records of a shuffle were deleted at or after `resumeOffset`. Their senders have
 * committed them and will not send them again, so every later result could be wrong.
 */
export function checkShuffleIntact(
  plan: Plan,
  topic: string,
  { partition, startOffset, endOffset }: PartitionBounds,
  resumeOffset: number,
): void {
  if (resumeOffset >= startOffset) return;
  // A shuffle is written only in transactions, so its last offset is a marker.
  const isOnlyLastMarkerDeleted = startOffset === endOffset && resumeOffset === endOffset - 1;
  if (isOnlyLastMarkerDeleted) return;
  throw new JobRefused(
    `partition ${partition} of the shuffle ${topic} has lost offsets ${resumeOffset} to ` +
      `${startOffset - 1}, which the group ${plan.group} has not processed, so its results would ` +
      `be incomplete. A shuffle needs retention.ms=-1 and retention.bytes=-1. ${formatRemedy(plan, topic)}`,
  );
}

export function createShuffleReplacedError(plan: Plan, topic: string): Error {
  return new JobRefused(
    `the shuffle ${topic} is not the topic that the group ${plan.group} was reading: its topic id ` +
      `has changed, so unprocessed records may be lost. ${formatRemedy(plan, topic)}`,
  );
}

function formatRemedy(plan: Plan, topic: string): string {
  const recompute = 'Recompute from the source with another --group';
  // On event time the offset's metadata belongs to the state, and a reset erases it.
  if (hasEventTime(plan)) return `${recompute}.`;
  return (
    `${recompute}, or accept the loss: kafka-consumer-groups --group ${plan.group} --topic ` +
    `${topic}:PARTITION --reset-offsets --to-earliest --execute`
  );
}
