import { inTime, pause } from '@wiki-edits/lifecycle';
import { Connection, throttledWarning, type Logger, type Warn } from '@wiki-edits/observability';
import { JobRefused, KAFKA_BACKOFF, type LogRecord } from '@wiki-edits/runtime';
import {
  DecoderFailure,
  reasonOf,
  TableKeyException,
  TableRows,
  type TableChange,
} from '@wiki-edits/stream';
import type { KafkaSettings } from './client.js';
import { followTopic, type Follower } from './follow-topic.js';

/** How many calls of a decoder that waits are started together. */
const MOST_WAITING = 500;

export interface TableStatus {
  readonly topic: string;
  readonly isLoaded: boolean;
  /** Of the offsets that the topic had when the loading began. */
  readonly offsetsRead: number;
  readonly offsets: number;
  readonly keys: number;
  readonly bytes: number;
}

/** Loads a table from its topic, and keeps it up to date. */
export class TableFollower {
  readonly connection: Connection;
  readonly #warn: Warn;
  /** It is throttled separately, so that warnings about rows cannot suppress it. */
  readonly #warnOfDecoder: Warn;
  /** The rows that are being loaded. Lookups see them only once they are complete. */
  #loading: TableRows | undefined;
  #progress = { offsetsRead: 0, offsets: 0 };

  constructor(
    private readonly rows: TableRows,
    private readonly settings: KafkaSettings,
    log: Logger,
  ) {
    this.connection = new Connection(log);
    this.#warn = throttledWarning(log);
    this.#warnOfDecoder = throttledWarning(log);
    this.#loading = new TableRows(rows.source, rows.onException);
  }

  get status(): TableStatus {
    const { source, size } = this.#loading ?? this.rows;
    return { topic: source.topic, isLoaded: !this.#loading, ...this.#progress, ...size };
  }

  /** Returns at `stop`. It throws a `JobRefused` if the table cannot be held whole. */
  async run(stop: AbortSignal): Promise<void> {
    const { topic } = this.rows.source;
    while (!stop.aborted) {
      const ended = new AbortController();
      const settings = { ...this.settings, topic, rewind: Infinity };
      const signal = AbortSignal.any([stop, ended.signal]);
      await followTopic(settings, this.connection, this.#follower(ended, signal), signal);
      if (ended.signal.reason instanceof JobRefused) throw ended.signal.reason;
      if (!ended.signal.aborted) return;
      this.connection.log.warn(
        `The table ${topic} was truncated or created again, so it is loaded afresh`,
      );
      [this.#loading, this.#progress] = [
        new TableRows(this.rows.source, this.rows.onException),
        { offsetsRead: 0, offsets: 0 },
      ];
    }
  }

  #follower(ended: AbortController, signal: AbortSignal): Follower {
    const { topic } = this.rows.source;
    const refuse = (reason: string): void => {
      ended.abort(new JobRefused(reason));
    };
    // A reconnection can bring a partition's next records while its decoder still waits for these.
    let reading = Promise.resolve();
    const readAll = async (records: readonly LogRecord[], partition: number): Promise<void> => {
      for (let at = 0; at < records.length; at += MOST_WAITING) {
        const changes = await this.#decode(records.slice(at, at + MOST_WAITING), partition, signal);
        if (signal.aborted) return;
        for (const change of changes) (this.#loading ?? this.rows).apply(change);
      }
    };
    return {
      read: (records, _, partition) =>
        (reading = reading
          .then(() => readAll(records, partition))
          .catch((error: unknown) => {
            const hasRecordData = error instanceof TableKeyException;
            if (hasRecordData) this.connection.log.error(error.message);
            refuse(hasRecordData ? error.summary : reasonOf(error));
          })),
      damaged: (reason) => {
        refuse(`part of the table ${topic} is lost: ${reason}. Make a sound replica its leader.`);
      },
      rewritten: () => {
        ended.abort();
      },
      behind: (unread) => {
        const offsets = Math.max(this.#progress.offsets, unread);
        if (this.#loading) this.#progress = { offsetsRead: offsets - unread, offsets };
      },
      caughtUp: () => {
        void reading.then(() => {
          if (!this.#loading || signal.aborted) return;
          this.rows.replaceWith(this.#loading);
          this.#loading = undefined;
          this.connection.log.info(
            `Loaded the table ${topic}, which has ${this.rows.size.keys} keys`,
          );
        });
      },
    };
  }

  /** A decoder's promise that is rejected is tried again, until `stop`. */
  async #decode(
    records: readonly LogRecord[],
    partition: number,
    stop: AbortSignal,
  ): Promise<TableChange[]> {
    const { topic } = this.rows.source;
    while (!stop.aborted) {
      try {
        const decoding = Promise.all(
          records.map(async (record) => this.rows.decode(record, partition)),
        ).catch((error: unknown) => Promise.reject(new DecoderFailure(topic, error)));
        const changes = await inTime(`the decoder of ${topic}`, decoding);
        this.connection.up(`Reading ${topic}`);
        for (const [at, change] of changes.entries())
          this.#check(change, partition, records[at]?.offset);
        return changes;
      } catch (error) {
        // Probes show the connection's reason, so only the log gets the decoder's own text.
        const hasRecordData = error instanceof DecoderFailure;
        if (hasRecordData) this.#warnOfDecoder({ topic, partition }, error.message);
        this.connection.down(`${hasRecordData ? error.summary : reasonOf(error)}; still trying`);
        await pause(KAFKA_BACKOFF.longestMs, stop);
      }
    }
    return [];
  }

  #check(change: TableChange, partition: number, offset: number | undefined): void {
    const { key, row, fault, isRetry } = change;
    if (isRetry) return;
    const { topic } = this.rows.source;
    if (key === undefined) {
      this.#warn(
        { topic, partition, offset, reason: fault },
        "Skipped a table's record, whose key is missing or cannot be decoded",
      );
    } else if (key.startsWith('\0')) {
      this.#warn(
        { topic, partition, offset },
        "A table's key is not text, so no lookup will find it. Give the table a decodeKey.",
      );
    } else if (row?.decoded.ok === false) {
      this.#warn(
        { topic, partition, offset, reason: row.decoded.reason },
        "A table's row cannot be decoded. Until it is replaced, a lookup of it throws.",
      );
    }
  }
}
