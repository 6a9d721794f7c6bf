import type { Checkpoint, Plan } from '@wiki-edits/stream';
import type { LogIdentity, StoredOffset } from '../log/log.js';
import { JobRefused } from '../restore/job-refused.js';
import { isTotals, type Totals } from './totals.js';

/** Of all that a group stores. Each version only adds to the one before, so all are read alike. */
export const STORAGE_VERSION = 4;

/** A broker's default for `offset.metadata.max.bytes`. */
const MOST_BYTES = 4_096;

/** The fields of a checkpoint that are written as they are, if it has them. */
const NUMBERS = [
  'closedAtOffset',
  'keys',
  'commits',
  'newestMs',
  'maxTimestampMs',
  'silentSinceMs',
  'firstPartitions',
  'dueMs',
  'resultDueMs',
  'lastDueMs',
  'partitionWaitMs',
  'sourceWaitMs',
  'pausedSinceMs',
  'pendingWatermarkMs',
  'maxAheadMs',
  'clockOrderedUntilMs',
] as const;

interface Fields extends Partial<Record<(typeof NUMBERS)[number], unknown>> {
  readonly version?: unknown;
  readonly shape?: unknown;
  readonly closedUntilMs?: unknown;
  /** Counted back from the offset, to keep them short. Left out when there are none. */
  readonly refused?: unknown;
  readonly bounds?: Checkpoint['bounds'];
  readonly totals?: unknown;
  /** Of the log that the offset is in. */
  readonly topicId?: unknown;
  readonly leaderEpoch?: unknown;
}

export function encodeMetadata(
  checkpoint: Checkpoint,
  { shape }: Pick<Plan, 'shape'>,
  log?: LogIdentity,
  totals?: Totals,
): string {
  const { offset, closedUntilMs, bounds } = checkpoint;
  const version = STORAGE_VERSION;
  const distances = checkpoint.refused.map((each) => offset - each);
  const refused = distances.length > 0 ? distances : undefined;
  const fields = { version, shape, closedUntilMs, refused, ...numbersIn(checkpoint), bounds };
  const text = JSON.stringify({ ...fields, totals, ...log });
  // The totals are only for showing, so they must never be why a broker refuses a commit.
  return Buffer.byteLength(text) <= MOST_BYTES ? text : JSON.stringify({ ...fields, ...log });
}

/**
 * An offset that an operator set has no metadata of ours, so no window counts as closed and the
 * records from there on go to their own windows again.
 */
export function decodeCheckpoint({ offset, metadata }: StoredOffset): Checkpoint {
  const fields = parse(metadata);
  const { version, closedUntilMs, refused, bounds } = fields;
  if (version === undefined) return { offset, closedUntilMs: 0, refused: [] };
  if (isKnown(version) && typeof closedUntilMs === 'number') {
    const distances = Array.isArray(refused) ? refused.map(Number) : [];
    const offsets = distances.map((distance) => offset - distance);
    return { offset, closedUntilMs, refused: offsets, ...numbersIn(fields), bounds };
  }
  throw new JobRefused(
    `the group's offsets are in format ${JSON.stringify(version)}, and this release reads up to ` +
      `format ${STORAGE_VERSION}: run the release that wrote them, or use another --group`,
  );
}

/** Those that a job has committed, and no operator has set. */
export function checkpointsIn(offsets: Iterable<StoredOffset>): Checkpoint[] {
  return [...offsets]
    .filter(({ metadata }) => parse(metadata).version !== undefined)
    .map(decodeCheckpoint);
}

export function logIdentityIn({ metadata }: StoredOffset): LogIdentity | undefined {
  const { topicId, leaderEpoch } = parse(metadata);
  if (typeof leaderEpoch !== 'number') return undefined;
  return { topicId: typeof topicId === 'string' ? topicId : undefined, leaderEpoch };
}

export function totalsIn(stored: StoredOffset | undefined): Totals | undefined {
  const { totals } = parse(stored?.metadata ?? null);
  return isTotals(totals) ? totals : undefined;
}

/** The shapes of the jobs that wrote these offsets. */
export function shapesIn(offsets: Iterable<StoredOffset>): (string | undefined)[] {
  return Array.from(offsets, ({ metadata }) => parse(metadata))
    .filter(({ version }) => isKnown(version))
    .map(({ shape }) => (typeof shape === 'string' ? shape : undefined));
}

function isKnown(version: unknown): boolean {
  return Number.isInteger(version) && Number(version) >= 1 && Number(version) <= STORAGE_VERSION;
}

function numbersIn(fields: Fields): Partial<Checkpoint> {
  const numbers: Partial<Record<(typeof NUMBERS)[number], number>> = {};
  for (const name of NUMBERS) {
    const value = fields[name];
    if (typeof value === 'number') numbers[name] = value;
  }
  return numbers;
}

function parse(metadata: string | null): Fields {
  try {
    return (JSON.parse(metadata ?? 'null') as Fields | null) ?? {};
  } catch {
    return {};
  }
}
