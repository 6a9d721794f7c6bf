import type { Registry } from 'prom-client';
import type { Duration, Job } from 'wiki-edits';
import type { ConnectionOptions, Secret } from './connection-options.js';

/** pino's loggers are such. A field or a message that quotes a user's text has been made printable. */
export interface RunnerLogger {
  debug(fields: object, message: string): void;
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
  error(fields: object, message: string): void;
}

/** The command's settings in camel case, and what an application has in place of its process. */
export interface RunnerOptions extends ConnectionOptions, Pick<JobOptions, 'group' | 'dlqTopic'> {
  /** Of any topic that has to be created. By default 6. */
  readonly partitions?: number;
  readonly idleDelay?: Duration;
  readonly idMemory?: number;
  /** What an exception in a job's function does. By default it stops its task. */
  readonly onException?: 'stop' | 'dead-letter';
  readonly sessionTimeout?: Duration;
  readonly stallTimeout?: Duration;
  /** Reads what the sources hold when the group first starts, closes every window, and is `done`. */
  readonly untilEnd?: boolean;
  readonly from?: Date | string | number;
  readonly until?: Date | string | number;
  /** With a port, the members answer each other's queries on it. The host is 127.0.0.1 by default. */
  readonly host?: string;
  readonly port?: number;
  /** In place of a port: the application's own server, which hands its requests to `serve`. */
  readonly endpoint?: Endpoint;
  readonly queryToken?: Secret;
  readonly queryTokenFile?: string;
  readonly logger?: RunnerLogger;
  /** By default prom-client's global one. */
  readonly registry?: Registry;
  /** Told when a job has stopped for good. Without this, the error is logged. */
  readonly onError?: (failure: JobFailure) => unknown;
  /** Told what each transaction of this member has published. A crash can lose the last calls. */
  readonly onCommit?: (commit: JobCommit) => unknown;
}

export interface Endpoint {
  /** The IP address that the server is bound to. For a wildcard, members use the one that Kafka sees. */
  readonly host: string;
  readonly port: number;
  /** Tells this process from another at the same address. By default it is random. */
  readonly instance?: string;
}

/** A job with settings of its own. */
export interface JobOptions {
  readonly job: Job;
  /** By default the job's name, or else `SINK-job`. */
  readonly group?: string;
  /** By default `SOURCE-dlq`. */
  readonly dlqTopic?: string;
  /**
   * Members under two names take each other for different jobs, and do not share a group. By default
   * it is the job's name. The command uses its file's, without folder and extension.
   */
  readonly name?: string;
  /** Members of several versions are reported if they stay together for longer than a rollout. */
  readonly version?: string;
  /** The application itself writes the source, so it is no cause for a warning if that is missing. */
  readonly writesSource?: boolean;
}

export interface JobFailure {
  readonly group: string;
  readonly error: Error;
}

export interface JobCommit {
  readonly group: string;
  readonly records: readonly CommittedRecord[];
}

export interface CommittedRecord {
  /** A sink's record, a dead letter, or a record for a `lateTopic`. */
  readonly kind: 'result' | 'letter' | 'late';
  readonly topic: string;
  readonly key: string | Buffer | null;
  readonly value: string | Buffer | null;
  readonly timeMs: number;
  /** Why it was set aside. */
  readonly reason?: string;
}
