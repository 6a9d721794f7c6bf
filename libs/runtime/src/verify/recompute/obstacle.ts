import type { Plan } from '@wiki-edits/stream';

/** Why a job's results do not follow from its sources alone, or undefined if they do. */
export function findRecomputeObstacle({ stages, tables, hasCalls }: Plan): string | undefined {
  if (stages.some(({ source }) => source && !source.eventTime)) {
    return 'it is not on event time (its source has no grace), so its results can depend on when records arrived';
  }
  const reasons = [...new Set(tables.map(({ source }) => source.topic))].map(
    (topic) => `its lookup saw the table ${topic} as it was at each moment`,
  );
  if (hasCalls) reasons.push('its mapAsync got answers that are not kept');
  return reasons.length > 0 ? reasons.join(', and ') : undefined;
}
