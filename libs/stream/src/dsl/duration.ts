/** Milliseconds, or text such as `'200ms'`, `'5s'`, `'10m'`, `'1h'` or `'7d'`. */
export type Duration = number | `${number}${'ms' | 's' | 'm' | 'h' | 'd'}`;

const UNITS_MS: Readonly<Record<string, number>> = {
  ms: 1,
  s: 1_000,
  m: 60_000,
  h: 3_600_000,
  d: 86_400_000,
};

/** NaN for anything that is no duration. */
export function millisecondsIn(duration: unknown): number {
  if (typeof duration === 'number') return duration;
  if (typeof duration !== 'string') return NaN;
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?)([a-z]+)$/.exec(duration) ?? [];
  // Without the rounding, 1.1 seconds would not be a whole number of milliseconds.
  return Number((Number(amount) * (UNITS_MS[unit] ?? NaN)).toPrecision(15));
}

/** Such as "5 s". */
export function durationText(durationMs: number): string {
  return durationMs % 1_000 === 0 ? `${durationMs / 1_000} s` : `${durationMs} ms`;
}
