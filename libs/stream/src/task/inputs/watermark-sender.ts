import { longestGraceMsOf, shufflesOf } from '../../plan/stage.js';
import { Pacer } from '../../time/pacer.js';
import { getSlowestTimeMs } from '../../time/peers.js';
import type { Watermark } from '../../time/sender-watermarks.js';
import { END_OF_TIME } from '../../time/windows.js';
import type { InputContext } from '../input.js';
import type { Progress, Write } from '../records.js';
import { watermarkText } from '../shuffle-records.js';

/** The least time between two commits that only later stages wait for. */
const PACE_MS = 50;
/** Each task sends to every partition, so a wide job must send less often. */
const PACE_PER_PARTITION_MS = 4;
/** How many items a task may send ahead of its slowest peer. */
const MOST_AHEAD = 10_000;

/**
 * Sends a task's watermark to every partition of its shuffles: after its items, and in the same
 * transaction. A `read_committed` reader therefore never meets it before an item that it covers.
 */
export class WatermarkSender {
  readonly pacer: Pacer;
  /** A new owner sends its watermark again, in case retention has taken the last one. */
  #sentMs = 0;
  /** How many tasks its stage has. */
  partitionCount: number;
  readonly paceMs: number;
  readonly #topics: readonly string[];
  /** The shuffles where items wait for slower senders. */
  readonly #timedTopics: readonly string[];
  /** Only `process` needs to know where the input of a bounded run ends. */
  readonly #tellsNewest: boolean;
  /** How many of the outbox's writes the pacer knows of. */
  #counted = 0;
  #hasItems = false;

  constructor(private readonly context: InputContext) {
    const { partitionCount, capacity = Infinity } = context.options;
    this.partitionCount = partitionCount;
    const shuffles = shufflesOf(context.stage);
    this.#topics = shuffles.map(({ topic }) => topic);
    this.#timedTopics = shuffles.filter(({ usesTime }) => usesTime).map(({ topic }) => topic);
    this.#tellsNewest = context.plan.stages.some(
      ({ stateful }) => stateful?.node.operator === 'process',
    );
    this.paceMs = Math.max(PACE_MS, PACE_PER_PARTITION_MS * partitionCount);
    this.pacer = new Pacer(Math.min(MOST_AHEAD, capacity));
  }

  /** Whether a later stage is waiting for this watermark, or for items in the outbox. */
  hasNews(watermarkMs: number): boolean {
    return (
      this.#topics.length > 0 &&
      (watermarkMs > this.#sentMs || this.context.outbox.writes.length > 0)
    );
  }

  /** Tells the pacer of the items that have come into the outbox, up to the task's time `clockMs`. */
  count(clockMs: number): void {
    const { writes } = this.context.outbox;
    let itemCount = 0;
    for (; this.#counted < writes.length; this.#counted++) {
      const { kind, topic } = writes[this.#counted] as Write;
      if (kind === 'shuffled') {
        this.#hasItems = true;
        if (this.#timedTopics.includes(topic)) itemCount += 1;
      } else if (kind === 'deferred') {
        this.#hasItems = true;
        if (this.#timedTopics.length > 0) itemCount += 1;
      }
    }
    this.pacer.sent(clockMs, itemCount);
  }

  /** Tells the pacer how far the slowest peer is. Returns whether that has made room. */
  keepPace({ checkpoints }: Progress): boolean {
    const { plan, stage, options } = this.context;
    const clocksMs = stage.pacedWith.map((index) => {
      const isOwn = index === stage.index;
      const peers = (checkpoints[index] ?? []).filter(
        (peer, at) => !(isOwn && at === options.partition) && peer?.closedUntilMs !== END_OF_TIME,
      );
      const source = plan.stages[index]?.source;
      if (source) return getSlowestTimeMs(peers, source.eventTime?.graceMs ?? 0);
      // A shuffle's time stays a grace behind its sources. To wait for more than that could be for ever.
      const lagMs = isOwn ? 0 : longestGraceMsOf(plan);
      return Math.min(...peers.map((peer) => peer?.closedUntilMs ?? 0)) + lagMs;
    });
    return this.pacer.update(Math.min(...clocksMs));
  }

  /**
   * Call it last before a commit. Items have no headers, so a watermark always goes with them: its
   * headers show a new owner whether their transaction was committed.
   */
  send(
    { timeMs, newestMs }: Pick<Watermark, 'timeMs' | 'newestMs'>,
    clockMs: number,
    offset: number,
  ): void {
    const { stage, options, outbox } = this.context;
    this.count(clockMs);
    if (this.#hasItems || timeMs > this.#sentMs) {
      const value = watermarkText({
        timeMs,
        stage: stage.index,
        partition: options.partition,
        partitions: this.partitionCount,
        newestMs: this.#tellsNewest ? newestMs : undefined,
      });
      for (const topic of this.#topics) {
        outbox.add({ kind: 'watermark', topic, key: null, value, timeMs, offset });
      }
    }
    this.#sentMs = timeMs;
    this.#counted = 0;
    this.#hasItems = false;
  }

  /** Returns the writes of the last commit with `timeMs` in place of their watermark. */
  revokeWatermark(writes: readonly Write[], timeMs: number, partitionCount: number): Write[] {
    this.#sentMs = timeMs;
    this.partitionCount = partitionCount;
    const { stage, options } = this.context;
    const sender = { stage: stage.index, partition: options.partition, partitions: partitionCount };
    const value = watermarkText({ ...sender, timeMs });
    return writes.map((write) =>
      write.kind === 'watermark' ? { ...write, value, timeMs } : write,
    );
  }
}
