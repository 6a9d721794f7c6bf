import type { Plan } from '@wiki-edits/stream';
import type { Place } from './contract.js';

/** As the metrics name it: `3`, or `shuffle-3`. */
export function labelOf({ stage, partition }: Place): string {
  return `${stage.label}${partition}`;
}

/** Such as "partitions 0, 2 of edits and partition 1 of group-shuffle". */
export function describePlaces(places: readonly Place[]): string {
  return Array.from(new Set(places.map(({ stage }) => stage.topic)), (topic) => {
    const numbers = places.filter(({ stage }) => stage.topic === topic).map((p) => p.partition);
    return `${numbers.length > 1 ? 'partitions' : 'partition'} ${numbers.join(', ')} of ${topic}`;
  }).join(' and ');
}

/** Unlike `describePlaces`, it also names the topics of which the member has no partition. */
export function describeReading({ stages, group }: Plan, places: readonly Place[]): string {
  const parts = stages.map((stage) => {
    const numbers = places.filter((place) => place.stage === stage).map((p) => p.partition);
    return `${numbers.length > 0 ? `partitions ${numbers.join(', ')}` : 'no partition'} of ${stage.topic}`;
  });
  return `Reading ${parts.join(' and ')} in group ${group}`;
}
