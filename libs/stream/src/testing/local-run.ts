import type { Job } from '../dsl/graph.js';
import type { WindowResult } from '../operators/operator.js';
import { Flow } from '../plan/flow.js';
import { planOf } from '../plan/planner.js';
import { isForwardStage, storesOf, type Plan, type Stage } from '../plan/stage.js';
import { abandon } from '../promises.js';
import { DecoderFailure } from '../task/decode-record.js';
import type {
  Batch,
  Checkpoint,
  Commit,
  InputRecord,
  Now,
  Progress,
  Write,
} from '../task/records.js';
import { Task } from '../task/task.js';
import { endOfWindow } from '../time/windows.js';
import { IN_A_TEST, retrying } from './retrying.js';

const NAMES = { group: 'local', dlqTopic: 'dead letters' };
const START: Checkpoint = { offset: 0, closedUntilMs: 0, refused: [] };
const NEVER = (): boolean => false;

export type NewRecord = Omit<InputRecord, 'offset'>;

export interface LocalOptions extends Partial<Pick<Plan, 'onException'>> {
  /** How many partitions a source has. */
  readonly partitionsOf: (topic: string) => number;
  /** How many partitions a shuffle has, and which of them a key goes to. */
  readonly shuffle: {
    readonly partitions: number;
    readonly partitionOf: (key: string | Buffer) => number;
  };
  readonly idMemory: number;
  /** Its caller awaits what it returns. Without this, a job that waits is refused. */
  readonly canWait?: boolean;
  /** Takes the results, dead letters and late records, with the partition of their task. */
  readonly publish: (write: Write, partition: number) => void;
  readonly onLate?: (record: InputRecord, topic: string, partition: number) => void;
}

interface Partition {
  readonly index: number;
  readonly task: Task;
  endOffset: number;
  checkpoint: Checkpoint | undefined;
}

/** A job without Kafka: the same plan and the same tasks, with each shuffle's records handed straight on. */
export class LocalRun {
  readonly flow: Flow;
  readonly plan: Plan;
  /** By topic, in the order of the stages. */
  readonly #topics = new Map<string, Partition[]>();
  readonly #windowsMs: readonly number[];
  /** From the first commit that waits for a call, all that follows a commit is done here, in order. */
  #turns: (() => void | Promise<void>)[] = [];
  /** No window on a forward edge ends before this. */
  nextEndMs = 0;

  constructor(
    job: Job,
    private readonly options: LocalOptions,
  ) {
    this.flow = new Flow(job);
    this.plan = planOf(job, { ...NAMES, onException: options.onException });
    const [encoder] = this.plan.encoders;
    if (!options.canWait && this.plan.hasCalls) throw new CannotWait('the job has a mapAsync');
    if (!options.canWait && encoder) throw new CannotWait(`the encoder of ${encoder.topic} waits`);
    for (const stage of this.plan.stages) this.#topics.set(stage.topic, this.#start(stage));
    this.#windowsMs = this.plan.stages
      .filter(isForwardStage)
      .flatMap(({ stateful }) => stateful?.node.step.windowMs ?? []);
  }

  /** A run that can wait calls this first. */
  async prepare(): Promise<void> {
    for (const encoder of this.plan.encoders) await retrying(() => encoder.prepare());
  }

  /** Changes a row of the table on this topic, if the job has one. The promise is its decoder's. */
  addToTable(topic: string, partition: number, record: InputRecord): Promise<void> | undefined {
    const rows = this.plan.tables.find(({ source }) => source.topic === topic);
    const change = rows?.decode(record, partition);
    if (!rows || !change) return undefined;
    if (!(change instanceof Promise)) {
      rows.apply(change);
      return undefined;
    }
    this.#checkCanWait(topic, change);
    const named = (error: unknown): Promise<never> =>
      Promise.reject(new DecoderFailure(topic, error));
    return change
      .catch(() => retrying(() => Promise.resolve(rows.decode(record, partition)).catch(named)))
      .then(rows.apply.bind(rows));
  }

  /** What a `store` step holds for a key. */
  query(name: string, key: string): WindowResult[] {
    const partitions = this.#topics.get(storesOf(this.plan).get(name)?.topic ?? '') ?? [];
    return partitions.flatMap(({ task }) => task.query(name, key) ?? []);
  }

  /** The promise is its decoder's. */
  add(topic: string, partition: number, record: NewRecord, now: Now): Promise<void> | undefined {
    const place = this.#topics.get(topic)?.[partition];
    if (!place) throw new RangeError(`the job reads no partition ${partition} of ${topic}`);
    const { timeMs, key, value, headers } = record;
    const records = [{ offset: place.endOffset++, timeMs, key, value, headers }];
    const batch = batchOf(place, records, now);
    let decoding = this.#read(place, batch, now);
    if (!decoding) return undefined;
    this.#checkCanWait(topic, decoding);
    return retrying(async () => {
      // After a rejection, reading again calls the decoder again.
      while ((decoding ??= this.#read(place, batch, now))) {
        await decoding.finally(() => (decoding = undefined));
      }
    });
  }

  /**
   * No record stamped before `timeMs` is still to come. With a single writer nothing is ever on its
   * way, so a window on a forward edge closes as soon as it has ended. Infinity ends any job's input.
   */
  closeUntil(timeMs: number, now: Now): void {
    if (timeMs < this.nextEndMs) return;
    this.nextEndMs = Math.min(...this.#windowsMs.map((each) => endOfWindow(timeMs, each)));
    const partitions = [...this.#topics.values()].flat();
    // The end of a source's input reaches the later stages at once, so they must know of it first.
    for (const { task } of partitions) if (!task.stage.source) task.closeUntil(timeMs);
    for (const partition of partitions) {
      const close = (): void => {
        partition.task.closeUntil(timeMs);
        void this.#read(partition, batchOf(partition, [], now), now);
      };
      // A shuffle must first get the items that still wait for calls.
      if (partition.task.stage.source) close();
      else this.#inTurn(close);
    }
  }

  /** Resolves once all calls have ended, and all that follows from them is published. */
  async untilIdle(): Promise<void> {
    for (const turn of this.#turns) await turn();
    this.#turns = [];
  }

  /** For a run that has failed. */
  abandonCalls(): void {
    for (const { task } of [...this.#topics.values()].flat()) task.calls?.caller.abandon();
  }

  /** Lets the idleness of the sources take effect. Call it now and then. */
  wait(now: Now): void {
    for (const partition of [...this.#topics.values()].flat()) {
      const { source, usesTime } = partition.task.stage;
      if (!source || !usesTime) continue;
      const checkpoints = [...this.#topics.values()].map((all) =>
        all.map((each) => each.checkpoint),
      );
      const progress = { askedAtMs: now.monotonicMs, checkpoints };
      void this.#read(partition, batchOf(partition, [], now, progress), now);
    }
  }

  #start(stage: Stage): Partition[] {
    const { partitionsOf, shuffle, idMemory, onLate } = this.options;
    const shuffled = stage.stateful?.node.keys === 'all' ? 1 : shuffle.partitions;
    const partitionCount = stage.source ? partitionsOf(stage.topic) : shuffled;
    return Array.from({ length: partitionCount }, (_, index) => {
      const task = new Task(this.plan, stage, {
        ...{ partition: index, partitionCount, checkpoint: START, idMemory, capacity: Infinity },
        ...{ idleDelayMs: 0, holdUntilMs: isForwardStage(stage) ? Infinity : 0 },
        retryPolicy: IN_A_TEST,
        onLate: (record) => onLate?.(record, stage.topic, index),
      });
      return { index, task, endOffset: 0, checkpoint: undefined };
    });
  }

  /** It returns a promise if it has stopped for a decoder. */
  #read(partition: Partition, batch: Batch, now: Now): Promise<void> | undefined {
    const { task } = partition;
    for (let isDone = false; !isDone;) {
      isDone = task.read(batch, now, NEVER);
      if (task.decoding) return task.decoding;
      if (task.commitWithinMs < Infinity) this.#commit(partition, now);
    }
    return undefined;
  }

  #checkCanWait(topic: string, decoding: Promise<unknown>): void {
    if (this.options.canWait) return;
    abandon(decoding);
    throw new CannotWait(
      `the decoder of ${topic} returns a promise (a zod schema does that if a function in it throws)`,
    );
  }

  #commit(partition: Partition, now: Now): void {
    const commit = partition.task.takeCommit();
    partition.task.confirmCommit();
    if (commit instanceof Promise) {
      abandon(commit);
      this.#turns.push(async () => {
        this.#publish(partition, await commit, now);
      });
    } else {
      this.#inTurn(() => {
        this.#publish(partition, commit, now);
      });
    }
  }

  #inTurn(turn: () => void): void {
    if (this.#turns.length === 0) turn();
    else this.#turns.push(turn);
  }

  #publish(partition: Partition, { writes, tally, checkpoint }: Commit, now: Now): void {
    partition.checkpoint = checkpoint;
    this.flow.add(partition.task.stage.topic, tally);
    for (const write of writes) {
      if (write.kind === 'shuffled' || write.kind === 'watermark') this.#shuffle(write, now);
      else this.options.publish(write, partition.index);
    }
  }

  #shuffle({ topic, key, value, timeMs }: Write, now: Now): void {
    const { length = 0 } = this.#topics.get(topic) ?? {};
    const record = {
      key: key === null ? null : Buffer.from(key),
      value: Buffer.from(value ?? ''),
      timeMs,
    };
    if (key !== null) {
      void this.add(topic, length === 1 ? 0 : this.options.shuffle.partitionOf(key), record, now);
    } else {
      for (let partition = 0; partition < length; partition++)
        void this.add(topic, partition, record, now);
    }
  }
}

function batchOf(
  { endOffset }: Partition,
  records: InputRecord[],
  { monotonicMs }: Now,
  progress?: Progress,
): Batch {
  return { records, nextOffset: endOffset, endOffset, askedAtMs: monotonicMs, progress };
}

class CannotWait extends TypeError {
  constructor(why: string) {
    super(`${why}, so it needs Kafka, or runJobAsync in a test`);
  }
}
