// The zone is required. Without it the results would depend on the machine that reads the time.
const ISO_TIME = /^(\d{4}-\d\d-\d\d)[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:?\d\d)$/;

/** Epoch milliseconds. */
export function parseIsoTime(text: string): number | undefined {
  const day = ISO_TIME.exec(text)?.[1];
  const timeMs = Date.parse(text);
  if (day === undefined || !(timeMs >= 0)) return undefined;
  // Date.parse takes 30 February for a day in March.
  return new Date(day).toISOString().startsWith(day) ? timeMs : undefined;
}
