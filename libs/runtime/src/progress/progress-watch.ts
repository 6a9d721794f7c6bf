import { inTime } from '@wiki-edits/lifecycle';
import type { Batch, Plan, Progress, Stage } from '@wiki-edits/stream';
import type { Log } from '../log/log.js';
import { withoutFalseSilence } from './false-silence.js';
import { checkpointsOf, partitionCountsOf } from './group-progress.js';
import { PartitionCounter } from './partition-counter.js';

/** An answer that another task has asked for is used, if it is no older than this. */
const OLDEST_ANSWER_MS = 100;

interface Answer {
  readonly progress: Progress;
  readonly answeredAtMs: number;
}

/** Asks how far the group's tasks have got, once for all of a member's tasks that want to know. */
export class ProgressWatch {
  #latest: { readonly askedAtMs: number; readonly answer: Promise<Answer> } | undefined;
  /** By stage. `countPartitions` keeps those of the sources whose time is used up to date. */
  #counts: Promise<number[]> | undefined;
  readonly #counter: PartitionCounter;

  constructor(
    private readonly log: Log,
    private readonly plan: Plan,
  ) {
    this.#counter = new PartitionCounter(log);
  }

  /** How many partitions the stage's topic has, as of a moment after this call. */
  async countPartitions({ topic, index }: Stage): Promise<number> {
    const count = await this.#counter.countPartitions(topic);
    const counts = await this.#counts;
    if (counts) counts[index] = Math.max(counts[index] ?? 0, count);
    return count;
  }

  /** The answer to a question that was asked at `timeMs` or later. */
  since(timeMs: number): Promise<Answer> {
    const askedAtMs = performance.now();
    if (!this.#latest || this.#latest.askedAtMs < Math.max(timeMs, askedAtMs - OLDEST_ANSWER_MS)) {
      const answer = inTime("asking about the group's progress", this.#ask(askedAtMs));
      this.#latest = { askedAtMs, answer };
    }
    return this.#latest.answer;
  }

  async #ask(askedAtMs: number): Promise<Answer> {
    const { log, plan } = this;
    const counts = await (this.#counts ??= partitionCountsOf(log, plan));
    // The offsets first. One that has moved on since only makes its partition look further behind.
    const checkpoints = await withoutFalseSilence(
      log,
      plan,
      await checkpointsOf(log, plan, counts),
    );
    return { progress: { askedAtMs, checkpoints }, answeredAtMs: performance.now() };
  }
}

/**
 * One task's question about the others. It holds the answer back until the task's own partition has
 * been read as far as it went when the answer came. Only then has all arrived that came before it.
 */
export class ProgressQuestion {
  #answer: Answer | undefined;

  constructor(private readonly watch: Pick<ProgressWatch, 'since'>) {}

  get isHolding(): boolean {
    return this.#answer !== undefined;
  }

  async ask(sinceMs: number): Promise<void> {
    this.#answer ??= await this.watch.since(sinceMs);
  }

  /** The answer, if it may go with this batch. */
  pass({ askedAtMs, nextOffset, endOffset }: Batch): Progress | undefined {
    const answer = this.#answer;
    if (!answer) return undefined;
    // A task with more to read only wants to know whether it is ahead of its peers.
    const isForPacing = nextOffset < endOffset;
    if (!isForPacing && askedAtMs <= answer.answeredAtMs) return undefined;
    this.#answer = undefined;
    return answer.progress;
  }
}
