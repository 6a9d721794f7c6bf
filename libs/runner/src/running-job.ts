import { setTimeout } from 'node:timers/promises';
import {
  GroupMember,
  LONGEST_RETRY_PAUSE_MS,
  type StoreAnswer,
  type TransportSettings,
} from '@wiki-edits/kafka';
import { aborted } from '@wiki-edits/lifecycle';
import { Connection, isError, messageOf, type Logger } from '@wiki-edits/observability';
import type { RunProgress } from '@wiki-edits/runtime';
import { storesOf } from '@wiki-edits/stream';
import type { Registry } from 'prom-client';
import { untilFinished, warnOfBounds } from './bounded-run.js';
import { JobHandlers, type HandlerSettings } from './job-handlers.js';
import type { JobStatus } from './job-runner.js';
import { GroupRegistry } from './metrics/group-registry.js';
import { exposeMember } from './metrics/member-metrics.js';
import type { RunnerOptions } from './options.js';

export interface JobHost extends Pick<RunnerOptions, 'onError' | 'onCommit'> {
  readonly log: Logger;
  readonly registries: readonly Registry[];
}

/** One job in this process, from its start until it is closed. */
export class RunningJob implements JobStatus {
  readonly group: string;
  readonly stores: readonly string[];
  /** Settles when it is closed, has failed, or has reached the end of a bounded run. */
  readonly done: Promise<void>;
  error: Error | undefined;
  run: RunProgress | undefined;
  readonly #stop = new AbortController();
  readonly #connection: Connection;
  readonly #registry: GroupRegistry;
  readonly #handlers: JobHandlers;
  readonly #member: GroupMember;
  readonly #running: Promise<unknown>;
  readonly #host: JobHost;
  #closing: Promise<void> | undefined;

  constructor(settings: TransportSettings & HandlerSettings, host: JobHost) {
    const { log, registries, onCommit } = host;
    this.#host = host;
    this.group = settings.plan.group;
    this.stores = [...storesOf(settings.plan).keys()];
    this.#connection = new Connection(log);
    this.#registry = new GroupRegistry(registries, this.group);
    this.#handlers = new JobHandlers(settings, log, this.#registry, onCommit);
    const onRefusal = this.#fail;
    this.#member = new GroupMember({ ...settings, onRefusal }, this.#handlers, this.#connection);
    exposeMember(this.#member, () => this.problem === undefined, this.#registry);
    warnOfBounds(settings, log);

    const ending = settings.bounds?.untilEnd
      ? untilFinished(settings, (progress) => (this.run = progress), log, this.ended)
      : aborted(this.ended);
    const member = this.#member.run(this.ended).catch(this.#fail);
    this.#running = Promise.allSettled([member, ending]);
    this.done = ending.catch(this.#fail).then(async () => {
      // The application may end its services, or its process, as soon as this settles.
      if (this.ended.aborted) await this.#running;
      if (this.error) throw this.error;
    });
  }

  /** Fires when it is closed, or has failed. */
  get ended(): AbortSignal {
    return this.#stop.signal;
  }

  get problem(): string | undefined {
    return this.error?.message ?? (this.ended.aborted ? 'stopped' : this.#connection.problem);
  }

  get lastError(): JobStatus['lastError'] {
    return this.#connection.lastError;
  }

  get isDown(): boolean {
    return this.error !== undefined || this.#connection.isDown;
  }

  get hasStarted(): boolean {
    return this.#connection.hasBeenUp;
  }

  get isStuck(): boolean {
    return !this.ended.aborted && this.#connection.isStuck;
  }

  get steps(): JobStatus['steps'] {
    return this.#handlers.flow.steps;
  }

  get state(): JobStatus['state'] {
    return { restoring: this.#member.watch.restoring, tables: this.#member.tables.status };
  }

  /** For a controller that returns it. JSON would leave out all the getters. */
  toJSON(): object {
    const { group, problem, isDown, hasStarted, isStuck, run, steps, state } = this;
    const [error, lastError] = [this.error?.message, this.lastError];
    return { group, problem, isDown, hasStarted, isStuck, error, lastError, run, steps, state };
  }

  /** What one of its stores holds for a key, or which member to ask. */
  find(name: string, key: string): StoreAnswer {
    if (!this.ended.aborted) return this.#member.stores.find(name, key);
    return { kind: 'unavailable', reason: `the job ${this.group} has stopped`, isLasting: true };
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  async #close(): Promise<void> {
    const mayBeRetrying = this.problem !== undefined && !this.error;
    this.#stop.abort();
    await this.#running;
    this.#registry.withdraw();
    // kafkajs's timer for a retry cannot be cancelled, and none is to outlast the job.
    if (mayBeRetrying) await setTimeout(LONGEST_RETRY_PAUSE_MS);
  }

  readonly #fail = (thrown: unknown): void => {
    if (this.ended.aborted) return;
    const error = isError(thrown) ? thrown : new Error(messageOf(thrown));
    this.error = error;
    this.#stop.abort();
    void this.#tellHost(error);
  };

  async #tellHost(error: Error): Promise<void> {
    const { log, onError } = this.#host;
    try {
      if (onError) await onError({ group: this.group, error });
      else log.error(`The job ${this.group} cannot run: ${error.message}`);
    } catch (own) {
      log.error(`onError has thrown (${messageOf(own)}) when it was told: ${error.message}`);
    }
  }
}
