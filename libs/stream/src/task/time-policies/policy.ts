import type { Stage } from '../../plan/stage.js';
import type { SourcePeers } from '../../time/peers.js';
import type { SourceClock } from '../../time/source-clock.js';
import type { InputContext, InputStatus } from '../input.js';
import type { Intake } from '../intake.js';
import type { Batch, Checkpoint, InputRecord, Now, Progress } from '../records.js';

export interface PolicyContext extends InputContext {
  readonly intake: Intake;
  readonly clock: SourceClock;
}

/** What differs between event time and ingestion time, in one partition of a source. */
export interface SourceTimePolicy
  extends Pick<InputStatus, 'idleInputs'>, Pick<Checkpoint, 'partitionWaitMs' | 'sourceWaitMs'> {
  /** When it next needs the group's `Progress`, on the monotonic clock, or infinity. */
  readonly pollAtMs: number;
  /** See `InputStatus`. */
  readonly timeStoppedAtMs: number;
  /** Gives the record its time, writes its items to the outbox, and advances the clock. */
  processRecord(record: InputRecord, now: Now): void;
  /** Advances the clock of a partition that is read to its end, as far as the policy allows. */
  endBatch(batch: Batch, now: Now): void;
}

/** The checkpoints of a source's partitions, except that of the task that is polling. */
export function getSourcePeers(
  { stage, options }: InputContext,
  { index, source }: Stage,
  { checkpoints }: Progress,
): SourcePeers {
  return {
    graceMs: source?.eventTime?.graceMs ?? 0,
    idleMs: source?.eventTime?.idleMs ?? 0,
    partitions: (checkpoints[index] ?? []).filter(
      (_, partition) => index !== stage.index || partition !== options.partition,
    ),
  };
}

/** When the progress was requested, on both clocks. */
export function getPollTime({ askedAtMs }: Progress, now: Now): Now {
  return { wallMs: now.wallMs - (now.monotonicMs - askedAtMs), monotonicMs: askedAtMs };
}
