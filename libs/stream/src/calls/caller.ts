import { backoffMs, pause, unlessAborted, type Backoff } from '@wiki-edits/lifecycle';
import { durationText } from '../dsl/duration.js';
import type { CallNode } from '../dsl/graph.js';
import { getErrorClass, InvalidRecordError, isInvalidRecordError } from '../exceptions.js';
import { copyOf } from '../operators/copy.js';
import { reasonOf, reasonWithCauseOf } from '../reasons.js';
import type { Slots } from './slots.js';

/** Without a limit of retries, this many failures in a row are an outage: of one call, or in each slot. */
const FAILURES_OF_AN_OUTAGE = 3;

/** How a task goes about calls that fail. */
export interface RetryPolicy {
  readonly backoff: Backoff;
  /** Where a job on Kafka would wait for ever, a test gives up after this many attempts. */
  readonly mostAttempts: number;
}

const ON_KAFKA: RetryPolicy = {
  backoff: { firstMs: 100, longestMs: 5_000 },
  mostAttempts: Infinity,
};

/** One item's call, with all of its attempts. */
export interface UnfinishedCall {
  readonly node: CallNode;
  readonly slots: Slots;
  /** Its next attempt is waiting for a slot. */
  isQueued: boolean;
}

/** Its `cause` is an error of one item. Any other error of a call ends the task's work. */
export class ItemFailure extends Error {
  constructor(cause: unknown) {
    super(reasonOf(cause), { cause });
  }
}

/** The engine writes its message, which therefore has no record data. */
class CallTimeoutError extends Error {}

/** Calls the functions of one task's `mapAsync` steps, with their time limits and retries. */
export class Caller {
  /** One for each attempt, and each pause between two, that is under way. */
  readonly #underWay = new Set<AbortController>();
  /** The calls whose last attempt has failed. The reason is given once that counts as an outage. */
  readonly #failing = new Map<UnfinishedCall, string | undefined>();
  #isStopping = false;
  #abandonedFor: Error | undefined;

  constructor(
    private readonly policy = ON_KAFKA,
    private readonly onFailure?: (reason: string) => void,
  ) {}

  /** Why a call keeps failing, for probes. Only `onFailure` gets the error's text, which may hold record data. */
  get outage(): string | undefined {
    for (const reason of this.#failing.values()) if (reason !== undefined) return reason;
    return undefined;
  }

  /** It holds no slot between two attempts, or a few items that always fail could take them all. */
  async call(call: UnfinishedCall, item: unknown): Promise<unknown> {
    try {
      for (let failures = 1; ; failures++) {
        try {
          call.isQueued = true;
          return await call.slots.run(() => {
            call.isQueued = false;
            return this.#attempt(call.node, item);
          });
        } catch (error) {
          this.#afterFailure(call, failures, error);
        }
        const waitMs = backoffMs(this.policy.backoff, failures - 1);
        await this.#abortable(({ signal }) => pause(waitMs, signal));
      }
    } finally {
      this.#failing.delete(call);
    }
  }

  /**
   * The task is stopping, perhaps with the services that it calls. So from now on a failure sets no
   * item aside, and is not retried: all calls are left to the next owner.
   */
  stopRetrying(): void {
    this.#isStopping = true;
    if (this.#failing.size > 0) this.abandon();
  }

  /** For a task that is kept through a rebalance. */
  resume(): void {
    this.#isStopping = false;
  }

  /** Call it when a call or a step after it has failed. It throws if the task is stopping. */
  abandonIfStopping(): void {
    if (this.#isStopping) this.abandon();
    if (this.#abandonedFor) throw this.#abandonedFor;
  }

  /** Aborts all calls, for good. */
  abandon(): void {
    this.#abandonedFor ??= new Error('the job has stopped, or its partition has moved');
    for (const controller of this.#underWay) controller.abort(this.#abandonedFor);
  }

  #attempt({ change, timeoutMs }: CallNode, item: unknown): Promise<unknown> {
    return this.#abortable(async (controller) => {
      const { signal } = controller;
      const timer = setTimeout(() => {
        controller.abort(new CallTimeoutError(`no answer within ${durationText(timeoutMs)}`));
      }, timeoutMs);
      try {
        // Each attempt gets a copy, so that none sees what an earlier one did to the item.
        return await unlessAborted(Promise.resolve(change(copyOf(item), signal)), signal);
      } finally {
        clearTimeout(timer);
      }
    });
  }

  /** It throws unless the call is to be made again. */
  #afterFailure(call: UnfinishedCall, failures: number, error: unknown): void {
    const reason = reasonWithCauseOf(error);
    const toItemFailure = (): Error =>
      new ItemFailure(new InvalidRecordError(`mapAsync: ${reason}`));
    const { node, slots } = call;
    const { retries } = node;
    this.abandonIfStopping();
    if (isInvalidRecordError(error)) throw toItemFailure();
    slots.failuresInARow += 1;
    this.onFailure?.(reason);
    if (retries !== undefined && failures > retries) throw toItemFailure();
    // A retry queues behind all other calls. If those hang too, its third attempt is a long way off.
    const failuresPerSlot = slots.failuresInARow / slots.count;
    const isOutage =
      retries === undefined && Math.max(failures, failuresPerSlot) >= FAILURES_OF_AN_OUTAGE;
    if (isOutage && failures >= this.policy.mostAttempts) {
      throw new Error(
        `mapAsync keeps failing: ${reason}. On Kafka the job would wait. With retries, the item would be dead-lettered.`,
      );
    }
    const summary = error instanceof CallTimeoutError ? reason : `it threw ${getErrorClass(error)}`;
    this.#failing.set(call, isOutage ? `mapAsync fails: ${summary}` : undefined);
  }

  async #abortable<T>(work: (controller: AbortController) => Promise<T>): Promise<T> {
    if (this.#abandonedFor) throw this.#abandonedFor;
    const controller = new AbortController();
    this.#underWay.add(controller);
    try {
      return await work(controller);
    } finally {
      this.#underWay.delete(controller);
    }
  }
}
