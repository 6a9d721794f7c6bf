import { unlessAborted } from '@wiki-edits/lifecycle';
import { Connection } from '@wiki-edits/observability';
import { Task } from '@wiki-edits/stream';
import { PartitionOwner } from '../../libs/runtime/src/ownership/partition-owner.js';
import { StallWatch } from '../../libs/runtime/src/ownership/stall-watch.js';
import { after, overNetwork } from './network.js';

const SILENT = { debug: String, info: String, warn: String, error: String };

/** An aggregator process: the production owner, takeover, reader, task and writer. */
export class Member {
  #asleep;
  #ended = new AbortController();
  #owning = Promise.resolve();
  #owner;
  #newestHeard = -1;
  /** By stage and partition. */
  #tasks = new Map();
  isDead = false;

  constructor(world) {
    this.world = world;
    const { plan, idMemory, capacity, log, settings, random } = world;
    const skewMs = random.below(2 * world.skewMs) - world.skewMs;
    const handlers = {
      takeover: (takeover) =>
        takeover.keptTask ??
        new Task(plan, takeover.stage, { ...takeover, idMemory, capacity, idleDelayMs: 50 }),
      batch: (batch, { task, stage, partition }) => {
        this.#tasks.set(`${stage.index} ${partition}`, task);
        // The simulated clock stands still during work, so a slice ends after some steps instead.
        let steps = random.pick(world.sliceStepCounts);
        const now = { wallMs: Date.now() + skewMs, monotonicMs: performance.now() };
        const isDone = task.read(batch, now, () => steps-- <= 0);
        const mishap = isDone && task.commitWithinMs < Infinity && world.mishapAt('handler');
        if (mishap) throw new TypeError('a bug in a handler');
        return isDone;
      },
      committed: () => undefined,
      released: () => undefined,
    };
    const connection = new Connection(SILENT);
    const access = {
      describe: (error) => error.message,
      ensureTopics: async () => undefined,
      partitionCount: async (topic) => (await log.bounds(topic)).length,
      checkGroup: async () => undefined,
      withLog: (work) => work(overNetwork(log, this, world)),
    };
    this.watch = new StallWatch(settings, connection);
    this.#owner = new PartitionOwner(settings, handlers, connection, access, this.watch);
  }

  /** What its log would report. */
  listIdleInputs() {
    return [...this.#tasks.values()].flatMap(({ status }) => status.idleInputs ?? []);
  }

  /** Resolves once the process is awake, which a dead one never is. */
  running() {
    return this.#asleep;
  }

  /** Until it hears of this, it goes on with its old partitions as a zombie. */
  async assign(generation, partitions, hearsAfterMs) {
    await after(hearsAfterMs);
    await this.running();
    if (generation < this.#newestHeard || this.isDead) return;
    this.#newestHeard = generation;
    this.#ended.abort();
    this.#ended = new AbortController();
    const ended = this.#ended.signal;
    const isCurrent = () => this.world.generation === generation;
    const heartbeat = () => after(400).then(() => isCurrent() || new Promise(() => undefined));
    const confirm = () => unlessAborted(heartbeat(), ended);
    this.#owning = this.#owning.then(() => this.#owner.own({ partitions, ended, confirm }));
  }

  pause() {
    if (this.#asleep) return;
    const lengthMs = this.world.random.below(4_000);
    this.#asleep = after(lengthMs).then(() => {
      if (this.isDead) return this.#asleep;
      this.#asleep = undefined;
    });
    if (lengthMs > 1_000) void after(1_000).then(() => this.world.rebalance({ without: this }));
    void after(lengthMs + 1).then(() => lengthMs > 1_000 && this.world.rebalance());
  }

  crash() {
    if (this.isDead) return;
    this.isDead = true;
    this.#asleep = new Promise(() => undefined);
    this.#ended.abort();
    this.world.replace(this);
  }
}
