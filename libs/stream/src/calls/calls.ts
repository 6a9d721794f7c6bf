import { jsonOf, type Bytes } from '../operators/sink.js';
import { StatelessSteps, type Call, type Emitted } from '../operators/stateless.js';
import type { Plan } from '../plan/stage.js';
import { abandon, refuseObservable } from '../promises.js';
import { classifyError, kindOf, type Fault } from '../reasons.js';
import { Outbox, type Deferred } from '../task/outbox.js';
import type { Commit, Write } from '../task/records.js';
import { ItemFailure, type Caller, type UnfinishedCall } from './caller.js';

/** How many unfinished calls a task may have, for each slot of a step. */
const CALLS_PER_SLOT = { pauseAt: 3, resumeAt: 2 };

interface Step {
  /** Those that follow the call. */
  readonly next: StatelessSteps;
  readonly slots: Call['slots'];
  unfinished: number;
}

/**
 * Finishes what a task's `mapAsync` steps have left open. The task goes on without their results, and
 * leaves a placeholder for them among its writes. Its commit waits for the calls instead, so neither an offset
 * nor a watermark can overtake an item, and no other step has to wait.
 */
export class Calls {
  /** By their indexes among the job's steps. */
  readonly #steps = new Map<number, Step>();
  /** By their placeholders, until a commit takes them. */
  readonly #results = new Map<Write, Promise<Outbox>>();
  /** The oldest first. */
  readonly #unfinished = new Set<UnfinishedCall>();
  #lastOldest: { readonly call: UnfinishedCall; readonly succeeded: number } | undefined;
  #onRoom: (() => void) | undefined;

  constructor(
    private readonly plan: Plan,
    private readonly taskOutbox: Outbox,
    readonly caller: Caller,
  ) {}

  /** Whether any has not ended. */
  get areUnderWay(): boolean {
    return this.#unfinished.size > 0;
  }

  /**
   * Whether the call that the next commit waits for has got on since this was last asked: it has ended,
   * or it is queued behind calls that succeed. Later calls that end meanwhile must not hide one that hangs.
   */
  haveMoved(): boolean {
    const [call] = this.#unfinished;
    const last = this.#lastOldest;
    this.#lastOldest = call && { call, succeeded: call.slots.succeeded };
    if (!call || call !== last?.call) return true;
    return call.isQueued && call.slots.succeeded > last.succeeded;
  }

  /** Starts the calls of the outbox's new writes. */
  start(): void {
    for (const [write, deferred] of this.taskOutbox.takeDeferred()) {
      const result = this.#finish(deferred, write);
      abandon(result);
      this.#results.set(write, result);
    }
  }

  /** Undefined if the task may read on. Otherwise it resolves when enough calls have ended. */
  untilRoom(): Promise<void> | undefined {
    if (this.#areAll(({ unfinished, slots }) => unfinished < CALLS_PER_SLOT.pauseAt * slots.count))
      return undefined;
    return new Promise((resolve) => (this.#onRoom = resolve));
  }

  /** The commit with the results in place of the placeholders. It rejects if the calls are abandoned. */
  complete(commit: Commit): Commit | Promise<Commit> {
    if (this.#results.size === 0) return commit;
    const results = new Map(this.#results);
    this.#results.clear();
    return Promise.all(results.values()).then(async () => {
      const whole = new Outbox(this.plan);
      for (const write of commit.writes) {
        const result = results.get(write);
        if (result) whole.addAll(await result);
        else whole.add(write);
      }
      whole.tally.addAll(commit.tally);
      const { writes, tally, weight } = whole;
      return { writes, tally, weight, checkpoint: commit.checkpoint };
    });
  }

  /**
   * A source's record is set aside whole, with nothing of it published. After a stateful step the state
   * has already taken the item, so only what has failed is set aside.
   */
  async #finish({ items, record, send }: Deferred, { offset, timeMs }: Write): Promise<Outbox> {
    const into = new Outbox(this.plan);
    const failures: { key: Bytes | null; item: unknown; fault: Fault }[] = [];
    const resolve = async ({ key, call }: Emitted & { call: Call }): Promise<Emitted[]> => {
      try {
        return await resolveAll(await this.#call(call, key, into));
      } catch (error) {
        if (!(error instanceof ItemFailure)) throw error;
        failures.push({ key, item: call.item, fault: classifyError(error.cause, call.step) });
        return [];
      }
    };
    const resolveAll = async (all: readonly Emitted[]): Promise<Emitted[]> => {
      const parts = all.map(async (each) => (isCall(each) ? resolve(each) : [each]));
      return (await Promise.all(parts)).flat();
    };
    const resolved = await resolveAll(items);

    if (record && failures[0]) {
      // An invalid item must not hide an exception on another item of the record.
      into.addRecord(record, (failures.find(({ fault }) => fault.exception) ?? failures[0]).fault);
    } else {
      send(resolved, into);
      for (const { key, item, fault } of failures)
        into.addLetter({ key, value: textOf(item), offset, timeMs }, fault);
    }
    // Results count towards the task's next commit being full, and so hold reading back. Their
    // placeholder has already counted as one record.
    this.taskOutbox.weight += Math.max(0, into.weight - 1);
    return into;
  }

  /** Gives what the steps after the call make of its result. */
  async #call(call: Call, key: Bytes | null, into: Outbox): Promise<Emitted[]> {
    const step = this.#stepOf(call);
    const unfinished = { node: call.node, slots: call.slots, isQueued: true };
    step.unfinished += 1;
    this.#unfinished.add(unfinished);
    const result = await this.caller.call(unfinished, call.item).finally(() => {
      step.unfinished -= 1;
      this.#unfinished.delete(unfinished);
      this.#checkForRoom();
    });
    try {
      refuseObservable(result);
      const items = step.next.run(result, key);
      step.next.passed[call.step] = 1;
      into.tally.addPassed(step.next.passed);
      return items;
    } catch (error) {
      this.caller.abandonIfStopping();
      throw new ItemFailure(error);
    }
  }

  #stepOf({ step: index, next, slots }: Call): Step {
    let step = this.#steps.get(index);
    if (!step) {
      step = { next: new StatelessSteps(next, this.plan), slots, unfinished: 0 };
      this.#steps.set(index, step);
    }
    return step;
  }

  #checkForRoom(): void {
    if (!this.#onRoom) return;
    if (
      !this.#areAll(({ unfinished, slots }) => unfinished <= CALLS_PER_SLOT.resumeAt * slots.count)
    )
      return;
    this.#onRoom();
    this.#onRoom = undefined;
  }

  #areAll(holds: (step: Step) => boolean): boolean {
    for (const step of this.#steps.values()) if (!holds(step)) return false;
    return true;
  }
}

function isCall(item: Emitted): item is Emitted & { call: Call } {
  return item.call !== undefined;
}

function textOf(item: unknown): string {
  try {
    return jsonOf(item);
  } catch {
    return `${kindOf(item)} that JSON cannot hold`;
  }
}
