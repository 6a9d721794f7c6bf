import type { RetryPolicy } from '../calls/caller.js';
import type { OrderTimeResolver } from '../time/lateness.js';
import type { Checkpoint, InputRecord } from './records.js';
import type { RestoredStates } from './restored-states.js';

export interface TaskOptions {
  readonly partition: number;
  readonly partitionCount: number;
  readonly checkpoint: Checkpoint;
  /** The checkpoint is not the stored one, so it is committed at once. */
  readonly isCheckpointNew?: boolean;
  /** The first offset that is still in the log. */
  readonly startOffset?: number;
  /** What the stage's changelog holds. Without it, no changelog is written. */
  readonly states?: RestoredStates;
  /** Records past the checkpoint whose dead letters are published already. They are skipped, even if now valid. */
  readonly deadLetteredOffsets?: ReadonlySet<number>;
  /** How many offsets apart two copies may be, for the second to be dropped. */
  readonly idMemory: number;
  /** On ingestion time: how long past a window's end to wait for records that are on their way. */
  readonly idleDelayMs: number;
  /** Silence moves no time before this, on the monotonic clock. */
  holdUntilMs: number;
  /** The run ends with its input. */
  readonly isBounded?: boolean;
  /** How much a partition of a shuffle may hold while it waits for time to pass, in small items. */
  readonly capacity?: number;
  /** For the calls of `mapAsync`. By default it suits a job on Kafka. */
  readonly retryPolicy?: RetryPolicy;
  /** Told why each attempt at such a call has failed. */
  readonly onCallFailure?: (reason: string) => void;
  /** For a replay, which must order each item as the group did. It is called for every item. */
  readonly resolveOrderTime?: OrderTimeResolver;
  /** Told of each late record, also of one that counts in a later window. */
  readonly onLate?: (record: InputRecord) => void;
}
