// What goes into a task, and what comes out of it.
import type { Bounds } from '../operators/operator.js';
import type { Bytes } from '../operators/sink.js';
import type { Tally } from './tally.js';

export type RecordHeaders = Readonly<Record<string, Buffer | null>>;

export interface InputRecord {
  readonly offset: number;
  readonly timeMs: number;
  readonly key: Buffer | null;
  readonly value: Buffer | null;
  readonly headers?: RecordHeaders;
  /** Where unpacking the headers takes time, this tells without that. The name is in ASCII. */
  hasHeader?(name: string): boolean;
  /** Set if this stands for a whole batch that could not be unpacked, and says why. */
  readonly fault?: string;
}

export function bytesIn({ key, value }: Pick<Write, 'key' | 'value'>): number {
  return (key?.length ?? 0) + (value?.length ?? 0);
}

/** What one fetch returned for one partition. It may hold no records. */
export interface Batch {
  readonly records: readonly InputRecord[];
  /** Where the next batch starts: past the records, and past any markers that follow them. */
  readonly nextOffset: number;
  /** The end of the partition when the broker answered. */
  readonly endOffset: number;
  /** When the fetch was sent, on the monotonic clock. */
  readonly askedAtMs: number;
  /** The answer to the task's question. All that was in its partition by then is read, with this batch. */
  readonly progress?: Progress;
}

/** How far the group's tasks had got at one moment. */
export interface Progress {
  /** On the monotonic clock. */
  readonly askedAtMs: number;
  /** By stage and partition. A task that has committed nothing has none. */
  readonly checkpoints: readonly (readonly (Checkpoint | undefined)[])[];
}

export interface Now {
  readonly wallMs: number;
  readonly monotonicMs: number;
}

/** Which of a source's records a group reads. */
export interface InputBounds {
  /** By record timestamp. The second is exclusive. */
  readonly fromMs?: number;
  readonly untilMs?: number;
  /** In a run that ends: the partition's offsets to read, as they were when the group first started. */
  readonly startOffset?: number;
  readonly endOffset?: number;
}

/** All that a new owner needs to carry on with a partition, besides its changelog. */
export interface Checkpoint {
  /** The first offset that nothing published accounts for. */
  readonly offset: number;
  /** The watermark: the windows that end by this time are closed. */
  readonly closedUntilMs: number;
  /**
   * Offsets shortly before, whose records are well-formed and were set aside all the same.
   * Reading them again would not tell, and their ids must not keep a good copy from being counted.
   */
  readonly refused: readonly number[];
  /**
   * On a shuffle: how far it had been read. Records before this whose time is past are done with.
   * On a source: the dead letters of records before this are published, although their window is open.
   */
  readonly closedAtOffset?: number;
  /** How many keys the changelog must give back. */
  readonly keys?: number;
  readonly bounds?: InputBounds;
  /** If its stage `numbersCommits`: how many commits the task has made. */
  readonly commits?: number;
  /** In a source whose time is used: the latest time of the partition's own records. */
  readonly newestMs?: number;
  /** In a source that numbers its commits: the greatest timestamp that it has read. */
  readonly maxTimestampMs?: number;
  /** While that partition is idle: when its last record arrived, on the wall clock. */
  readonly silentSinceMs?: number;
  /** What is left of its wait before it follows the rest of its topic, or the other sources. */
  readonly partitionWaitMs?: number;
  readonly sourceWaitMs?: number;
  /** While it has stopped reading for some seconds, to stay near slower partitions: since when. */
  readonly pausedSinceMs?: number;
  /** Its own watermark, while `closedUntilMs` stays behind that for partitions that were added. */
  readonly pendingWatermarkMs?: number;
  /** For `verify`, as `SourceClock` has them. */
  readonly maxAheadMs?: number;
  readonly clockOrderedUntilMs?: number;
  /** How many partitions the source had when this one was first read. */
  readonly firstPartitions?: number;
  /** On a shuffle: it has work to do once the watermark has passed this. */
  readonly dueMs?: number;
  /** The same for its next result. An item for a long window is due much sooner. */
  readonly resultDueMs?: number;
  /** On ingestion time, if it has timers after that: no timer is later than this. */
  readonly lastDueMs?: number;
}

export interface OffsetRange {
  readonly firstOffset: number;
  /** Inclusive. */
  readonly lastOffset: number;
}

/** On ingestion time, a tumbling window also names the offsets that it took. */
export interface ResultWindow extends Bounds, Partial<OffsetRange> {
  /** Set if the record at `firstOffset` has a future timestamp, so that recovery can recognise that record. */
  readonly firstTimestampMs?: number;
}

/** A record for a task's next transaction. */
export interface Write {
  /**
   * A watermark goes to every partition, and a change to the partition of the task's own number. A
   * deferred one is a placeholder for the results of a `mapAsync`, and is in no commit.
   */
  readonly kind: 'result' | 'shuffled' | 'watermark' | 'change' | 'letter' | 'late' | 'deferred';
  readonly topic: string;
  readonly key: Bytes | null;
  readonly value: Bytes | null;
  readonly timeMs: number;
  /** Of the input record that it came of. */
  readonly offset: number;
  readonly window?: ResultWindow;
  /** How many items the window took for its key. */
  readonly count?: number;
  /** Of a result: no later result of the job in that sink has an earlier time. */
  watermarkMs?: number;
  /** The job's own, or those of a source's record that is set aside. */
  readonly headers?: Readonly<Record<string, Bytes | null>>;
  /** Why a record was set aside. */
  readonly reason?: string;
  /** The place among the job's steps at which it was set aside. */
  readonly step?: number;
  /** What is set aside is a source's record as it came, and not something that the job made of it. */
  readonly isRecord?: boolean;
  /** For a dead letter that is published while its window is open: the task's checkpoint offset. */
  readonly resumeOffset?: number;
}

/** Finished work. It must be published together with its checkpoint, or not at all. */
export interface Commit {
  readonly writes: readonly Write[];
  readonly checkpoint: Checkpoint;
  readonly tally: Tally;
  /** What it costs to hold and send, in small records. */
  readonly weight: number;
}
