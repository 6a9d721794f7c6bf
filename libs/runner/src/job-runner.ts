import type { IncomingMessage, ServerResponse } from 'node:http';
import type { WindowResult } from 'wiki-edits';

/** The jobs that `startJobs` has started. */
export interface JobRunner {
  /** In the order given. Their fields are always up to date. */
  readonly jobs: readonly JobStatus[];
  /** Resolves once every job has joined its group and is at work. It rejects if one ends before that. */
  ready(): Promise<void>;
  /**
   * Settles once each job has been closed, has reached the end of a bounded run, or has failed. If any
   * has failed, it rejects with the first such error.
   */
  readonly done: Promise<void>;
  /** It throws if no job has a `store` step of this name. */
  store<V = unknown>(name: string): Store<V>;
  /** Answers `GET /state/NAME/KEY`, and returns false for any other path. See the option `endpoint`. */
  readonly serve: (request: IncomingMessage, response: ServerResponse) => boolean;
  /** Commits what is finished, leaves the groups, and frees all sockets, timers and metrics. */
  close(): Promise<void>;
}

export interface JobStatus {
  readonly group: string;
  /** Why it is not at work, even if that is only a rebalance. */
  readonly problem: string | undefined;
  /** The problem is a fault, such as an outage or a stall. Unless `error` is set, it keeps trying. */
  readonly isDown: boolean;
  /** It has been at work at some time. */
  readonly hasStarted: boolean;
  /** It has made no attempt at anything for three minutes, so the process needs a restart. */
  readonly isStuck: boolean;
  /** Why it has stopped for good. */
  readonly error: Error | undefined;
  /** The last failure after which it tried again, even if it is at work by now. */
  readonly lastError?: { readonly reason: string; readonly atMs: number };
  /** How far the group has got with a bounded run, in offsets. */
  readonly run: { done: number; total: number; isFinished: boolean } | undefined;
  /** What this member has committed of each step. */
  readonly steps: readonly { operator: string; detail?: string; in: number; out: number }[];
  /** The partitions whose states are being read back, and the job's tables. The fields may change. */
  readonly state: { readonly restoring: readonly object[]; readonly tables: readonly object[] };
}

export interface StoreResult<V> extends WindowResult {
  /** As JSON gives it, so a Set is an array and a Date is text. */
  readonly value: V;
}

/** What a `store` step has committed, whichever member has the key. */
export interface Store<V = unknown> {
  /**
   * The newest first, and none for an unknown key. While the key's partition moves this waits for up
   * to five seconds, and then rejects with an error whose `code` is `STORE_UNAVAILABLE`.
   */
  get(key: string): Promise<StoreResult<V>[]>;
}
