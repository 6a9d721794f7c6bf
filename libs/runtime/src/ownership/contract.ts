import type { Batch, Commit, Plan, Stage, Task, TaskOptions } from '@wiki-edits/stream';
import type { WantedBounds } from '../restore/bounds.js';
import type { LogChange } from '../restore/resume-point.js';

export interface OwnerSettings {
  readonly plan: Plan;
  readonly bounds?: WantedBounds;
  /** How long a partition may make no progress before the member says so. */
  readonly stallTimeoutMs: number;
  /** Told why the job cannot run on what its group has stored. The member then does nothing. */
  readonly onRefusal?: (error: Error) => void;
}

/** A partition of one of the job's sources or shuffles, and so the task that reads it. */
export interface Place {
  readonly stage: Stage;
  readonly partition: number;
}

/** All that a task is made from, apart from the application's own settings. */
export interface Takeover extends Place, Omit<TaskOptions, 'idMemory' | 'idleDelayMs'> {
  /** The group had no offset, so the checkpoint was worked out from what it had published. */
  readonly fromOutput: boolean;
  /** The group had no offset, so the checkpoint was read from the checkpoint topic. */
  readonly fromCheckpointTopic: boolean;
  /** The member's task from before this takeover, if it can go on. There are then no `states`. */
  readonly keptTask?: Task;
  readonly logChange?: LogChange;
  /** Offsets that retention deleted before they were read. */
  readonly lostOffsets: number;
  /** How long the topics that it writes to keep a record, where that is known and limited. */
  readonly retentionsMs: ReadonlyMap<string, number>;
}

export interface PartitionContext extends Place, Pick<Takeover, 'partitionCount' | 'retentionsMs'> {
  readonly task: Task;
  /** Whether the task has worked for long enough, and should leave the rest for later. */
  readonly isTimeUp: () => boolean;
}

/** What the runtime asks of an application. */
export interface StreamHandlers {
  /** Returns the `keptTask`, or else a new one. */
  takeover(takeover: Takeover): Task;
  /** Gives the batch to the task, and returns whether that is done with it. */
  batch(batch: Batch, context: PartitionContext): boolean;
  committed(commit: Commit, context: PartitionContext): void;
  released(place: Place): void;
}

/** Our share of the topics, from one group join to the next. Work goes on while the group rebalances. */
export interface Generation {
  /** For each stage of the job. */
  readonly partitions: readonly (readonly number[])[];
  readonly ended: AbortSignal;
  /** Resolves once the coordinator has accepted a heartbeat that was sent after this call. */
  confirm(): Promise<void>;
  /** Ends the membership with this error. The next join has the group share the partitions anew. */
  readonly leave: (reason: Error) => void;
}
