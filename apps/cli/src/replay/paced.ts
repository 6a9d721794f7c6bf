import { setTimeout } from 'node:timers/promises';
import type { TimedEdit, TimedEdits } from './capture-reader.js';

/** Node's timers cannot wait for much over 24 days at once. */
const LONGEST_SLEEP_MS = 86_400_000;

/** Plays edits at `speed` times their recorded pace, stamped with the present. */
export async function* paced(edits: TimedEdits, speed: number, stop: AbortSignal): TimedEdits {
  let origin: { readonly recordedMs: number; readonly playedMs: number } | undefined;
  for await (const group of edits) {
    let due: TimedEdit[] = [];
    for (const { edit, timeMs } of group) {
      origin ??= { recordedMs: timeMs, playedMs: performance.now() };
      const dueAtMs = origin.playedMs + (timeMs - origin.recordedMs) / speed;
      if (dueAtMs > performance.now() && due.length > 0) {
        yield due;
        due = [];
      }
      while (dueAtMs > performance.now()) {
        const waitMs = Math.min(dueAtMs - performance.now(), LONGEST_SLEEP_MS);
        await setTimeout(Math.max(waitMs, 1), undefined, { signal: stop });
      }
      due.push({ edit, timeMs: Date.now() });
    }
    yield due;
  }
}
