import { setImmediate } from 'node:timers/promises';
import type { TracedResult } from '@wiki-edits/runtime';
import type { Take } from './memory-budget.js';

const WINDOW_BYTES = 150;
/** Windows that share offsets and are further apart than this may be of different logs after all. */
const NEAR_MS = 60_000;

/** A window of one source partition, with the offsets that it had when it was published. */
interface Published {
  readonly startMs: number;
  readonly endMs: number;
  readonly firstOffset: number;
  readonly lastOffset: number;
  /** Another with the same start. A list for each start would take twice the memory. */
  readonly other: Published | undefined;
  /** It is -1 unless the window is chosen. In a partition, later windows have higher numbers. */
  number: number;
}

/**
 * After a reset of the offsets, windows are published again, and not always as they were. A reset
 * to the middle of a window gives only the rest of it, so the later one cannot simply replace the
 * earlier. A record that was late may now be in its own window, so the earlier cannot simply stay.
 * This chooses windows that hold each offset once.
 */
export class PublishedWindows {
  /** By source partition, and then by start. */
  readonly #partitions = new Map<number, Map<number, Published>>();
  #numbers = 0;

  constructor(private readonly take: Take) {}

  add(result: TracedResult): void {
    if (this.#find(result)) return;
    const { partition, startMs, endMs, firstOffset, lastOffset } = result;
    this.take(WINDOW_BYTES);
    const windows = this.#partitions.get(partition) ?? new Map<number, Published>();
    const other = windows.get(startMs);
    windows.set(startMs, { startMs, endMs, firstOffset, lastOffset, other, number: -1 });
    this.#partitions.set(partition, windows);
  }

  /** Call it once all are added. It returns how many of the others may have edits that no chosen one has. */
  async choose(): Promise<number> {
    let unsettled = 0;
    for (const windows of this.#partitions.values()) {
      const all: Published[] = [];
      for (const first of windows.values()) {
        for (let each: Published | undefined = first; each; each = each.other) all.push(each);
      }
      for (const log of byLog(all)) unsettled += this.#chooseAmong(log);
      await setImmediate();
    }
    return unsettled;
  }

  /** Undefined if the result's window was not chosen. */
  numberOf(result: TracedResult): number | undefined {
    const number = this.#find(result)?.number ?? -1;
    return number < 0 ? undefined : number;
  }

  #chooseAmong(windows: Published[]): number {
    windows.sort((a, b) => a.firstOffset - b.firstOffset || b.lastOffset - a.lastOffset);
    let unsettled = 0;
    let chosen: Published | undefined;
    /** The windows that were passed over, and reach past the chosen one. */
    let reaching: Published[] = [];
    for (const window of windows) {
      if (chosen && window.firstOffset <= chosen.lastOffset) {
        if (!areNear(window, chosen)) unsettled += 1;
        else if (window.lastOffset > chosen.lastOffset) reaching.push(window);
        continue;
      }
      const followsOn = window.firstOffset === (chosen?.lastOffset ?? NaN) + 1;
      if (!followsOn) unsettled += reaching.length;
      reaching = reaching.filter(({ lastOffset }) => followsOn && lastOffset > window.lastOffset);
      chosen = window;
      window.number = this.#numbers++;
    }
    return unsettled + reaching.length;
  }

  #find({
    partition,
    startMs,
    endMs,
    firstOffset,
    lastOffset,
  }: TracedResult): Published | undefined {
    for (let each = this.#partitions.get(partition)?.get(startMs); each; each = each.other) {
      const hasSameOffsets = each.firstOffset === firstOffset && each.lastOffset === lastOffset;
      if (hasSameOffsets && each.endMs === endMs) return each;
    }
    return undefined;
  }
}

/**
 * A source that was created again uses the same offsets for other records. The record at offset 0 is
 * never late, so two windows that start there at different times are of different logs.
 */
function byLog(windows: Published[]): Published[][] {
  const logs: Published[][] = [[]];
  let firstEndMs = Infinity;
  for (const window of windows.sort((a, b) => a.startMs - b.startMs)) {
    if (window.firstOffset === 0) {
      if (window.startMs >= firstEndMs) logs.push([]);
      firstEndMs = window.endMs;
    }
    logs.at(-1)?.push(window);
  }
  return logs;
}

function areNear(a: Published, b: Published): boolean {
  return a.startMs <= b.endMs + NEAR_MS && b.startMs <= a.endMs + NEAR_MS;
}
