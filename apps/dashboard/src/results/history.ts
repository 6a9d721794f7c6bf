import type { TracedResult } from '@wiki-edits/runtime';
import { sumIn } from '@wiki-edits/wiki';
import type { ResultRow, Row } from '../view.js';

export interface HistoryLimits {
  readonly windows: number;
  /** A long name counts as several. */
  readonly results: number;
}

export const HISTORY_LIMITS: HistoryLimits = { windows: 180, results: 150_000 };
const CHARACTERS_PER_RESULT = 50;

/** One partition's results for one window. */
export interface WindowPart {
  readonly partition: number;
  readonly endMs: number;
  readonly firstOffset: number;
  readonly lastOffset: number;
  readonly rows: Map<string, Row>;
  /** The results that there was no room for. They count in the window's totals alone. */
  readonly overflow: { added: number; removed: number; results: number; edits: number };
  weight: number;
}

export interface KeptWindow {
  readonly startMs: number;
  readonly parts: Map<number, WindowPart>;
}

/** The latest windows' results. The oldest window goes when there are too many of either. */
export class ResultHistory {
  readonly #windows: KeptWindow[] = [];
  #weight = 0;
  #forgottenUntilMs = -Infinity;
  #version = 0;

  constructor(private readonly limits = HISTORY_LIMITS) {}

  /** The oldest first. */
  get windows(): readonly KeptWindow[] {
    return this.#windows;
  }

  /** It changes whenever the content does. */
  get version(): number {
    return this.#version;
  }

  /** Returns false, keeping nothing, for a record that is no result of ours. */
  add(result: TracedResult): boolean {
    const { key: user, count: edits, startMs, endMs, partition, firstOffset, lastOffset } = result;
    const bytes = sumIn(result.text);
    const numbers = [bytes, edits, partition, firstOffset, lastOffset];
    const isTime = (timeMs: number): boolean => !Number.isNaN(new Date(timeMs).getTime());
    if (!numbers.every(Number.isSafeInteger) || !isTime(startMs) || !isTime(endMs)) return false;
    // Shown again, the window would hold this one partition alone.
    if (startMs <= this.#forgottenUntilMs) return true;

    this.#version += 1;
    const part = this.#partOf(result);
    const weight = part.rows.has(user) ? 0 : 1 + Math.floor(user.length / CHARACTERS_PER_RESULT);
    const { windows, results } = this.limits;
    const isFull = (): boolean => this.#windows.length > windows || this.#weight + weight > results;
    while (isFull() && this.#windows.length > 1) this.forgetUntil(this.#windows[0]?.startMs ?? 0);
    if (startMs <= this.#forgottenUntilMs) return true;

    if (isFull()) {
      part.overflow[bytes < 0 ? 'removed' : 'added'] += bytes;
      part.overflow.results += 1;
      part.overflow.edits += edits;
    } else {
      part.rows.set(user, { user, bytes, edits });
      part.weight += weight;
      this.#weight += weight;
    }
    return true;
  }

  /** Drops the windows that start at or before this time, for good. */
  forgetUntil(startMs: number): void {
    this.#version += 1;
    this.#forgottenUntilMs = Math.max(this.#forgottenUntilMs, startMs);
    while ((this.#windows[0]?.startMs ?? Infinity) <= startMs) {
      for (const part of this.#windows.shift()?.parts.values() ?? []) this.#weight -= part.weight;
    }
  }

  find(startMs: number, partition: number, user: string): ResultRow | undefined {
    const part = this.#windows.find((each) => each.startMs === startMs)?.parts.get(partition);
    const row = part?.rows.get(user);
    return part && row && resultRow(row, part, startMs);
  }

  #partOf({ startMs, endMs, partition, firstOffset, lastOffset }: TracedResult): WindowPart {
    const before = this.#windows.findLastIndex((each) => each.startMs <= startMs);
    let window = this.#windows[before];
    if (window?.startMs !== startMs) {
      window = { startMs, parts: new Map() };
      this.#windows.splice(before + 1, 0, window);
    }
    const known = window.parts.get(partition);
    if (known?.firstOffset === firstOffset && known.lastOffset === lastOffset) return known;

    // After a reset of the offsets a window is published again, and replaces the first.
    this.#weight -= known?.weight ?? 0;
    const overflow = { added: 0, removed: 0, results: 0, edits: 0 };
    const part = {
      partition,
      endMs,
      firstOffset,
      lastOffset,
      rows: new Map(),
      overflow,
      weight: 0,
    };
    window.parts.set(partition, part);
    return part;
  }
}

export function resultRow(row: Row, part: WindowPart, startMs: number): ResultRow {
  const { endMs, partition, firstOffset, lastOffset } = part;
  return { ...row, startMs, endMs, partition, firstOffset, lastOffset };
}
