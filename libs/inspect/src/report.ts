// What is known of a job at one moment. `status --json` prints it, and the dashboard's page imports
// these types, so this file imports nothing. A figure that is not known is absent.

export interface Lag {
  /** The records that wait for their turn. Those in a window that is still open do not. */
  readonly lagRecords: number;
  /** How long the oldest of them has been due. */
  readonly lagMs: number;
}

export interface PartitionReport extends Lag {
  readonly partition: number;
  /** The member's name. */
  readonly owner?: string;
  /** On event time, or with a shuffle that waits for time. */
  readonly watermarkMs?: number;
  /** How long it has had work due and has committed nothing, once that is longer than the stall timeout. */
  readonly stalledMs?: number;
  /** It has stopped reading until an idle input catches up. Its lag is then no fault. */
  readonly isWaitingForIdleInput?: boolean;
  /** What comes next is hidden by a transaction that has not ended. */
  readonly isBehindTransaction?: boolean;
  /** That transaction was open before we looked, and nothing has been committed for the stall timeout. */
  readonly mayBeStalled?: boolean;
}

export interface StageReport extends Lag {
  /** The source or the shuffle that it reads. */
  readonly topic: string;
  readonly isSource: boolean;
  /** The places of the stages that write to its shuffle. */
  readonly senders: readonly number[];
  readonly stores: readonly string[];
  /** The records that it has read from its source, or that were sent to its shuffle. */
  readonly in?: number;
  /** Its results, and the items that it has sent to shuffles. */
  readonly out?: number;
  readonly late?: number;
  /** In its changelog, if it has one. */
  readonly stateKeys?: number;
  /** The least of its partitions'. */
  readonly watermarkMs?: number;
  /** The partition with that watermark, if another's is over 5 s ahead. */
  readonly heldBackBy?: number;
  /** Why its topic cannot be read. Its figures then say nothing. */
  readonly unknownBecause?: string;
  /** None if its topic does not exist, or cannot be read. */
  readonly partitions: readonly PartitionReport[];
}

export interface StepReport {
  readonly operator: string;
  readonly detail?: string;
  /** The places of the steps that feed it. */
  readonly inputs: readonly number[];
  /** The places of the stages that run it. */
  readonly stages: readonly number[];
  readonly in?: number;
  readonly out?: number;
}

export interface MemberReport {
  readonly id: string;
  /** Its address as the broker sees it. */
  readonly name: string;
  /** For each stage. There are none during a rebalance. */
  readonly partitions: readonly (readonly number[])[];
  /** Why its `/status` is not known. The fields below then say nothing. */
  readonly unknownBecause?: string;
  /** It answered earlier, and does not now. */
  readonly isLost?: boolean;
  /** What is wrong with it now. */
  readonly fault?: string;
  readonly lastError?: { readonly reason: string; readonly atMs: number };
  /** It is reading states back, or loading tables. */
  readonly isRestoring?: boolean;
}

/** A record that was set aside, by its place in the source or the shuffle. */
export interface LetterExample {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  readonly reason: string;
  /** The first bytes of each, as text. */
  readonly key: string | null;
  readonly value: string | null;
}

export interface ReasonReport {
  /** The dead-letter topic, or a late topic. */
  readonly topic: string;
  readonly reason: string;
  /** The step's operator and its place. An earlier release does not tell. */
  readonly step?: { readonly operator: string; readonly index: number };
  readonly count: number;
  readonly newestMs: number;
  readonly examples: readonly LetterExample[];
  /** Those that make `dlq retry` choose these letters. It is absent if they come from behind a shuffle. */
  readonly retryFlags?: readonly string[];
}

export interface LettersReport {
  /** The commonest first. Letters that have been retried are left out. */
  readonly reasons: readonly ReasonReport[];
  /** Only the latest were read, or the reading is not over, so there may be more. */
  readonly isPartial: boolean;
  /** Why they cannot be read. */
  readonly unknownBecause?: string;
}

export interface Finding {
  /** A `note` has no say in the job's health. */
  readonly severity: 'fault' | 'lag' | 'unknown' | 'note';
  readonly kind:
    | 'kafka'
    | 'no-member'
    | 'no-topic'
    | 'no-access'
    | 'member-fault'
    | 'member-lost'
    | 'member-unknown'
    | 'no-owner'
    | 'stalled'
    | 'open-transaction'
    | 'behind'
    | 'idle-input'
    | 'rebalancing'
    | 'restoring'
    | 'other-job'
    | 'versions';
  readonly title: string;
  readonly detail: string;
}

/** The parts of a command that we suggest. */
export interface CommandParts {
  /** How the user calls `wiki-edits`. */
  readonly program: string;
  /** Those that make a command mean this job and this group, such as `--job edit-wars`. */
  readonly flags: readonly string[];
}

export type Health = 'healthy' | 'finished' | 'behind' | 'unknown' | 'unhealthy';

/** Partitions of a source that get no records, and for which a result has waited for 10 s or more. */
export interface IdleInputReport {
  readonly topic: string;
  readonly partitions: readonly number[];
  readonly waitedMs: number;
}

/** The facts, before anything is concluded from them. */
export interface JobFacts {
  readonly group: string;
  readonly atMs: number;
  readonly isRebalancing: boolean;
  /** A bounded run has reached its end. */
  readonly isFinished: boolean;
  /** When the steps' and stages' counts start. */
  readonly countedSinceMs?: number;
  readonly members: readonly MemberReport[];
  readonly stages: readonly StageReport[];
  readonly idleInputs: readonly IdleInputReport[];
  readonly steps: readonly StepReport[];
  readonly deadLetters: LettersReport;
}

export interface JobReport extends JobFacts {
  readonly health: Health;
  /** All that is wrong, or worth knowing. The cause furthest upstream comes first. */
  readonly findings: readonly Finding[];
}
