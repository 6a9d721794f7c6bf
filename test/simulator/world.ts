import { setImmediate } from 'node:timers/promises';
import { getCheckpointTopic } from '@wiki-edits/runtime';
import { hasEventTime, planOf } from '@wiki-edits/stream';
import { seeded } from '../support/random.js';
import { installClock } from './clock.js';
import { Member } from './member.js';
import { MemoryLog } from './memory-log.js';
import { after, MISHAPS } from './network.js';

export const START_MS = 1_700_000_000_000;
export const TRAFFIC_MS = 4_000;
/** A gate that holds one item, over fetches of one record, can need many minutes. */
const PATIENCE_MS = 2_000_000;

/** Runs `story` on a simulated clock, with all randomness from the seed. */
export async function simulate(seed, story) {
  const clock = installClock(START_MS);
  const { random: realRandom } = Math;
  // Most of the time would go into the stacks of injected errors.
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  const random = seeded(seed);
  try {
    Math.random = random.next;
    return await story({ random, clock });
  } finally {
    await setImmediate();
    Math.random = realRandom;
    Error.stackTraceLimit = stackTraceLimit;
    clock.uninstall();
    // The test runner needs a real iteration of the event loop.
    await setImmediate();
  }
}

/** A job's topics and members, with faults for a while and then calm. */
export class World {
  generation = 0;
  members = [];
  /** The members' own refusals of the job, of which there should be none. */
  refusals = [];
  /** By topic: how many of its partitions exist so far, if some are still to be added. */
  partitionLimits = new Map();
  /** How many steps a time slice may have. The clock can jump between two slices. */
  sliceStepCounts = [1, 3, Infinity, Infinity];
  #calmFromMs = Infinity;

  /**
   * `sources` has each source's number of partitions. `seen` gathers the mishaps that have happened,
   * as "step: mishap".
   */
  constructor(
    { random, clock },
    { job, sources, idMemory, bounds, skewMs = 0, seen = new Set(), onException = 'dead-letter' },
  ) {
    Object.assign(this, { random, clock, idMemory, skewMs, seen });
    this.plan = planOf(job, { group: 'g', dlqTopic: 'letters', onException });
    const onRefusal = ({ message }) => this.refusals.push(message);
    this.settings = { plan: this.plan, bounds, stallTimeoutMs: 3_000, onRefusal };
    this.risk = random.pick([0.02, 0.08, 0.2]);
    /** The smaller ones leave room for an item or a window or two, so later ones must be read again. */
    this.capacity = random.pick([1, 16, 1_000]);
    this.log = new MemoryLog(() => random.pick([1, 3, 100]));
    for (const topic of [...this.plan.sinkTopics, 'letters', 'late']) {
      this.log.createTopic(topic, 1 + random.below(2));
    }
    const checkpointTopic = getCheckpointTopic(this.plan);
    if (checkpointTopic) this.log.createTopic(checkpointTopic, 1);
    /** By stage: the numbers of its partitions. */
    this.partitions = this.plan.stages.map(({ topic, changelogTopic, stateful }) => {
      const length = sources[topic] ?? (stateful.node.keys === 'all' ? 1 : 1 + random.below(3));
      for (const each of [topic, changelogTopic].filter(Boolean))
        this.log.createTopic(each, length);
      return Array.from({ length }, (_, partition) => partition);
    });
  }

  /** Starts the members and the faults, and returns when the calm will begin. */
  start(memberCount) {
    const { random } = this;
    this.members = Array.from({ length: memberCount }, () => new Member(this));
    this.rebalance();
    for (let left = random.below(4); left > 0; left--) {
      void after(random.below(TRAFFIC_MS)).then(() => this.rebalance());
    }
    return (this.#calmFromMs = Date.now() + TRAFFIC_MS + random.below(3_000));
  }

  /** The log has all partitions from the start, but members see only `initialCount` until `afterMs`. */
  addPartitionsLater({ topic, initialCount, afterMs, noticedAfterMs }) {
    const stage = this.plan.stages.findIndex((candidate) => candidate.topic === topic);
    const all = this.partitions[stage];
    this.partitions[stage] = all.slice(0, initialCount);
    this.partitionLimits.set(topic, initialCount);
    void after(afterMs).then(async () => {
      this.partitionLimits.delete(topic);
      await after(noticedAfterMs);
      this.partitions[stage] = all;
      this.rebalance();
    });
  }

  /** Call it once all is published. */
  async finish() {
    // Zombies and late requests get their chance to do harm.
    const endMs = Math.max(Date.now(), this.#calmFromMs) + 4_000;
    await this.runUntil(() => Date.now() > endMs);
    // No member goes on reporting a stall once all is well.
    await this.runUntil(() => this.members.every(({ watch }) => watch.stalls.length === 0));
  }

  /** Throws if the job stalls. */
  async runUntil(isDone) {
    while (!(await isDone())) {
      if (this.refusals.length > 0) throw new Error(this.refusals[0]);
      if (Date.now() > START_MS + PATIENCE_MS) throw new Error(await this.#describeStall());
      this.clock.advance();
      await setImmediate();
    }
  }

  mishapAt(step) {
    const risk = /^(send|commit)/.test(step) ? this.risk : this.risk / 4;
    if (Date.now() > this.#calmFromMs || !this.random.chance(risk / this.#busyness))
      return undefined;
    const mishap = this.random.pick(MISHAPS);
    // A hang takes a minute to be noticed, and simulating that minute is slow.
    // A job with a shuffle sends results too seldom to skip any of those.
    const isRare = step === 'send results' && this.plan.stages.length > 1;
    if (mishap === 'hang' && !isRare && this.random.chance(0.85)) return undefined;
    this.seen.add(`${step}: ${mishap}`);
    return mishap;
  }

  rebalance({ without } = {}) {
    const { random } = this;
    const generation = ++this.generation;
    const members = this.members.filter((member) => member !== without);
    const owners = this.partitions.map((all) => all.map(() => random.pick(members)));
    for (const member of members) {
      const own = this.partitions.map((all, stage) =>
        all.filter((n) => owners[stage][n] === member),
      );
      void member.assign(generation, own, random.below(random.pick([30, 30, 1_500])));
    }
  }

  replace(dead) {
    void after(this.random.below(1_500)).then(() => {
      this.members[this.members.indexOf(dead)] = new Member(this);
      this.rebalance();
    });
  }

  async #describeStall() {
    const offsets = [...(await this.log.groupOffsets('g'))].flatMap(([topic, all]) =>
      Array.from(
        all,
        ([partition, { offset, metadata }]) => `${topic} ${partition} at ${offset}: ${metadata}`,
      ),
    );
    const reasons = this.members.flatMap(({ watch }) => watch.stalls.map(({ reason }) => reason));
    return ['the job has stalled', ...new Set(reasons), ...offsets].join('\n');
  }

  /** Many tasks make many requests. At the same risk for each, no takeover would get to its first commit. */
  get #busyness() {
    return hasEventTime(this.plan) ? this.partitions.flat().length / 2 : 1;
  }
}
