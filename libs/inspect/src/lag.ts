import { backfillSilenceMs, endOfWindow } from '@wiki-edits/stream';
import type { Lag } from './report.js';

/** The time that a commit takes, and the difference between two clocks. Work that is due for less is not late. */
export const SLACK_MS = 1_000;

/** The records past a partition's committed position. */
export interface Pending {
  readonly records: number;
  /** The times of the first of them. Without any, an open transaction hides them. */
  readonly times?: { readonly earliestMs: number; readonly latestMs: number };
  /** Those times are of all of them. */
  readonly isWhole: boolean;
}

export interface LagFacts {
  readonly nowMs: number;
  readonly pending: Pending;
  readonly hasOwner: boolean;
  /** Only if the position rests at the start of an open window. */
  readonly windowMs?: number;
  readonly closedUntilMs: number;
  readonly committedAtMs?: number;
  /** When we first saw the records that are next, and when we last saw more arrive. */
  readonly seenAtMs: number;
  readonly grownAtMs: number;
  /** The records that are next were not there at this time, whatever their stamps say. */
  readonly absentAtMs?: number;
}

export interface PartitionLag extends Lag {
  /** If it has an open window of old records: until when that may wait for more of them. */
  readonly openUntilMs?: number;
}

const NONE = { lagRecords: 0, lagMs: 0 };

export function lagOf(facts: LagFacts): PartitionLag {
  const { nowMs, pending, hasOwner, windowMs, closedUntilMs, seenAtMs, absentAtMs = 0 } = facts;
  const { records, times } = pending;
  if (records === 0) return NONE;
  const arrivedMs = Math.min(times?.earliestMs ?? Infinity, seenAtMs);
  const lagSince = (dueMs: number): Lag => {
    const lagMs = nowMs - Math.max(dueMs, absentAtMs);
    return lagMs > SLACK_MS || !hasOwner ? { lagRecords: records, lagMs } : NONE;
  };
  if (windowMs === undefined || !times || !hasOwner) return lagSince(arrivedMs);

  const endMs = endOfWindow(Math.max(arrivedMs, closedUntilMs), windowMs);
  // Kafka does not tell when a record with an old stamp arrived, so its window is given its whole wait.
  const isOld = times.earliestMs < closedUntilMs || (facts.committedAtMs ?? Infinity) > endMs;
  const openUntilMs = facts.grownAtMs + backfillSilenceMs(windowMs) + SLACK_MS;
  const isOneWindow = pending.isWhole && times.latestMs < endMs;
  if (endMs < nowMs && isOld && isOneWindow && nowMs < openUntilMs) return { ...NONE, openUntilMs };
  return lagSince(endMs);
}
