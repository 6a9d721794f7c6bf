import type { InputRecord, RecordHeaders } from '@wiki-edits/stream';

/**
 * All that exactly-once processing asks of Kafka. `KafkaLog` is the real one. The simulator has
 * another in memory, and one suite of tests holds both to the same behaviour.
 */
export interface Log {
  /** Zero if the topic does not exist. */
  partitionCount(topic: string): Promise<number>;
  bounds(topic: string): Promise<PartitionBounds[]>;
  /** Of the first record that is stamped at this time or later, or else the partition's end. */
  offsetAt(topic: string, partition: number, timeMs: number): Promise<number>;
  batchLimit(topic: string): Promise<BatchLimit>;
  /** Deletes each partition's records before its position. A position before the start is a no-op. */
  deleteRecords(topic: string, positions: readonly Position[]): Promise<void>;
  /** By partition. An offset in an open transaction is not among them. */
  storedOffsets(group: string, topic: string): Promise<Map<number, StoredOffset>>;
  /** The same for all of the group's topics, in one request. */
  groupOffsets(group: string): Promise<Map<string, Map<number, StoredOffset>>>;
  /** Those of the partitions that have an offset in an open transaction. */
  pendingOffsets(group: string, topic: string, partitions: readonly number[]): Promise<number[]>;
  /**
   * A broker answers a connection's requests in order, so a fetch that waits holds up all behind
   * it. Leaders to `follow` with such fetches get connections of their own.
   */
  leaders(topic: string, partitions: readonly number[], use?: 'follow'): Promise<Leader[]>;
  /** Aborts this id's open transaction, and makes every earlier writer with this id fail. */
  fence(transactionalId: string): Promise<Writer>;
}

export interface PartitionBounds {
  readonly partition: number;
  readonly startOffset: number;
  /** It stops short of an open transaction. */
  readonly endOffset: number;
}

export interface BatchLimit {
  readonly bytes: number;
  /** Whether a gzipped batch is stored, and so measured, as it is. */
  readonly keepsGzip: boolean;
  /** Whether the broker stamps each batch with the time of its arrival. */
  readonly replacesTimes?: boolean;
  /** Whether it keeps only the last record of each key. */
  readonly isCompacted?: boolean;
  /** `retention.ms`: Infinity if unlimited, and undefined if this user may not describe the topic. */
  readonly retentionMs?: number;
}

export interface StoredOffset {
  readonly offset: number;
  readonly metadata: string | null;
}

export interface Position {
  readonly partition: number;
  readonly offset: number;
}

/** Tells a partition's log from another that has the same name and the same offsets. */
export interface LogIdentity {
  /** A topic that is created again gets another. Kafka before 2.8 has none. */
  readonly topicId?: string;
  readonly leaderEpoch: number;
}

/** The broker that leads some of a topic's partitions. */
export interface Leader {
  readonly partitions: readonly number[];
  identityOf(partition: number): LogIdentity;
  /** The offset up to which its log is that of the leader of an earlier epoch, if it can tell. */
  endOfEpoch(partition: number, earlierEpoch: number): Promise<number | undefined>;
  /**
   * Reads committed records, and answers for every position. It waits while there are none. It
   * throws if an offset is out of range, or a partition's identity is no longer the same.
   */
  fetch(positions: readonly Position[], maxWaitMs: number): Promise<Answer[]>;
}

export interface Answer {
  readonly partition: number;
  /** It lies past any open transaction, which may yet commit records that come before the end. */
  readonly endOffset: number;
  /** Where the last slice will end. */
  readonly nextOffset: number;
  /** It has records to read, but other partitions' have filled the fetch. */
  readonly isCrowdedOut?: boolean;
  /** At least one. Each is unpacked when it is asked for. */
  readonly slices: Iterable<Slice>;
}

export interface Slice {
  readonly records: readonly LogRecord[];
  readonly nextOffset: number;
}

export interface LogRecord extends InputRecord {
  readonly headers: RecordHeaders;
  /** The first offset of its batch. A batch is one send of one producer. */
  readonly batch: number;
}

/** After any error the outcome of its transaction is unknown, and it must not be used again. */
export interface Writer {
  begin(): Promise<Transaction>;
}

export interface Transaction {
  /** It comes before any send. */
  sendOffset(offset: GroupOffset): Promise<void>;
  /** Instead of `sendOffset`: it writes nothing, but these places get the transaction's marker. */
  enlist(places: Enlisted): Promise<void>;
  send(topic: string, send: Send): Promise<void>;
  commit(): Promise<void>;
}

export interface Enlisted {
  /** It stands for the partition that holds the group's offsets. */
  readonly group: string;
  readonly topics: readonly { readonly topic: string; readonly partitions: readonly number[] }[];
}

export interface GroupOffset extends Position {
  readonly group: string;
  readonly topic: string;
  readonly metadata: string;
}

export interface OutputRecord {
  readonly key?: string | Buffer | null;
  readonly value: string | Buffer | null;
  /** Without one, its key decides. */
  readonly partition?: number;
  /** Epoch milliseconds. Without one, it is stamped with the present. */
  readonly timestamp?: number | string;
  readonly headers?: Readonly<Record<string, string | Buffer | null | undefined>>;
}

export interface Send {
  readonly messages: readonly OutputRecord[];
  readonly gzip?: boolean;
}
