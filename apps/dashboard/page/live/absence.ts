import type { Shown } from './use-shown.js';

/** Why the cards of bytes per user have no window to show, if they have none. */
export function absenceOf({ missing, query, results }: Shown): string | undefined {
  if (missing !== undefined || results.series.length > 0) return missing;
  if (results.isFilling) return 'The windows have not been read yet.';
  if (query.untilMs === undefined) return 'No window has ended yet.';
  return query.untilMs === 0
    ? 'The page had no window when it was paused. Resume to see them.'
    : 'The windows from before the pause are no longer kept. Resume, or look in History.';
}
