import { parseIsoTime } from '../../../../libs/stream/src/time/iso-time.js';
import type { SpanQuery } from '../../src/spans/span-view.js';
import { go } from '../address.js';

const HOUR_MS = 3_600_000;

export interface Range {
  readonly fromMs: number;
  readonly untilMs: number;
}

/** Each ends at the newest result. `name` is the address's `last`. */
export const PRESETS: readonly { name: string; label: string; lastMs?: number }[] = [
  { name: '15m', label: '15 min', lastMs: HOUR_MS / 4 },
  { name: '1h', label: 'Hour', lastMs: HOUR_MS },
  { name: '24h', label: 'Day', lastMs: 24 * HOUR_MS },
  { name: '7d', label: 'Week', lastMs: 7 * 24 * HOUR_MS },
  { name: 'all', label: 'All' },
];
const USUAL_PRESET = '24h';

export interface Choice {
  /** Absent if the address has a `fault`. */
  readonly query?: SpanQuery;
  readonly preset?: string;
  readonly fault?: string;
}

export function choiceIn(address: URLSearchParams): Choice {
  const [from, to, last, user, topic] = ['from', 'to', 'last', 'user', 'sink'].map(
    (name) => address.get(name) || undefined,
  );
  if (from === undefined && to === undefined) {
    const preset = PRESETS.find(({ name }) => name === (last ?? USUAL_PRESET));
    if (preset) return { query: { lastMs: preset.lastMs, user, topic }, preset: preset.name };
    const names = PRESETS.map(({ name }) => name).join(', ');
    return { fault: `In the address, “last” takes one of ${names}.` };
  }
  if ([from, to].some((text) => text !== undefined && parseIsoTime(text) === undefined)) {
    return { fault: 'In the address, “from” and “to” take times such as 2016-06-27T00:00:00Z.' };
  }
  const [fromMs, untilMs] = [from, to].map((text) => parseIsoTime(text ?? ''));
  return { query: { fromMs, untilMs, user, topic } };
}

export function goToPreset(last: string): void {
  go({ last, from: undefined, to: undefined });
}

/** A side that is absent is open. */
export function goToRange({ fromMs, untilMs }: Partial<Range>): void {
  const [from, to] = [fromMs, untilMs].map((timeMs) =>
    timeMs === undefined
      ? undefined
      : new Date(Math.max(0, timeMs)).toISOString().replace('.000', ''),
  );
  go({ last: (from ?? to) === undefined ? 'all' : undefined, from, to });
}
