/** The watermark of a bounded run that has read all of its input. It closes every window. */
export const END_OF_TIME = Number.MAX_SAFE_INTEGER;

/** Of the tumbling window that holds this time. */
export function endOfWindow(timeMs: number, windowMs: number): number {
  // The remainder of such large numbers would take ten times as long as this division.
  return (Math.floor(timeMs / windowMs) + 1) * windowMs;
}
