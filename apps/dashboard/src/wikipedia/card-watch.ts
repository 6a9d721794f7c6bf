import { describeFailure, KafkaLog, retryWithKafka, type KafkaSettings } from '@wiki-edits/kafka';
import { inTime, pause, unlessAborted } from '@wiki-edits/lifecycle';
import type { Logger } from '@wiki-edits/observability';
import type { PartitionBounds } from '@wiki-edits/runtime';
import type { WikipediaJob } from '../dashboard-options.js';
import type { CardContent, Wanted } from './card-content.js';
import { hasRead, progressOf, sourceOf, type JobProgress } from './job-progress.js';
import { stateOf } from './job-state.js';
import { SinkReader } from './sink-reader.js';
import type { CardView } from './views.js';

const POLL_MS = 1_000;
/** The first polls come faster, because somebody has just opened the page. */
const FIRST_POLLS = { count: 10, everyMs: 250 };
/** A watermark trails the newest edit by the job's grace, which is less than this. */
const WATERMARK_TRAILS_MS = 5_000;

/**
 * What the edits topic held at one moment. The card is current up to that moment once the job has
 * read so far, every task's watermark has followed, and we have read the job's topics. Members and
 * lag alone would not do: a job whose sink refuses results keeps both its members and a lag of 0.
 */
interface Target {
  readonly atMs: number;
  readonly ends: readonly PartitionBounds[];
  /** Set once the job has read up to the ends. */
  newestEditMs?: number;
}

/** Watches one card's job through Kafka. All moments are on the monotonic clock. */
export class CardWatch {
  readonly #readers: readonly SinkReader[];
  readonly #startedAtMs = performance.now();
  #answeredAtMs = this.#startedAtMs;
  #movedAtMs = this.#startedAtMs;
  #following: Promise<unknown> | undefined;
  #failure: string | undefined;
  #progress: JobProgress | undefined;
  #target: Target | undefined;
  #current: { readonly atMs: number; readonly progress: JobProgress } | undefined;

  constructor(
    private readonly kafka: KafkaSettings,
    private readonly job: WikipediaJob,
    private readonly content: CardContent,
    log: Logger,
  ) {
    const { group, sinkTopics } = job.plan;
    this.#readers = content.sinks.map(
      (sink, at) => new SinkReader({ ...kafka, group, topic: sinkTopics[at] ?? '' }, sink, log),
    );
  }

  view(wanted: Wanted, isStarting: boolean): CardView<unknown> {
    const ageOf = (atMs: number): number => performance.now() - atMs;
    const current = this.#current;
    const state = stateOf(
      {
        command: this.job.command,
        isStarting,
        watchAgeMs: ageOf(this.#startedAtMs),
        answerAgeMs: ageOf(this.#answeredAtMs),
        failure: this.#failure,
        progress: this.#progress,
        moveAgeMs: ageOf(this.#movedAtMs),
        current: current && { ageMs: ageOf(current.atMs), progress: current.progress },
      },
      Date.now(),
    );
    const problem = this.#readers.find((reader) => reader.problem !== undefined)?.problem;
    if (problem !== undefined && state.kind !== 'stopped') return { kind: 'unreadable', problem };
    if (!('newestEditMs' in state)) return state;
    const leftOut = this.#readers.reduce((sum, reader) => sum + reader.leftOut, 0);
    return { ...state, content: this.content.view(wanted), leftOut };
  }

  async watch(stop: AbortSignal): Promise<void> {
    let polls = 0;
    const keepPolling = async (log: KafkaLog): Promise<void> => {
      while (!stop.aborted) {
        await inTime('asking about the job', this.#poll(log, stop));
        [this.#failure, this.#answeredAtMs] = [undefined, performance.now()];
        await pause(++polls < FIRST_POLLS.count ? FIRST_POLLS.everyMs : POLL_MS, stop);
      }
    };
    await retryWithKafka(
      this.kafka,
      (kafka) => unlessAborted(keepPolling(new KafkaLog(kafka)), stop),
      (error) => {
        this.#failure = describeFailure(this.kafka.brokers, error);
        // The topic may be another by the time Kafka answers again.
        this.#target = undefined;
      },
      stop,
    );
    await this.#following;
  }

  async #poll(log: KafkaLog, stop: AbortSignal): Promise<void> {
    const { plan } = this.job;
    const progress = await progressOf(log, plan);
    const isAtWork = progress.hasMembers || progress.isFinished;
    // A job that starts gets the full time to move before it counts as stalled.
    if (!isAtWork || progress.watermarkMs !== this.#progress?.watermarkMs) {
      this.#movedAtMs = performance.now();
    }
    // A finished run's card must have its very last results, which an earlier target does not ask for.
    if (progress.isFinished !== this.#progress?.isFinished) this.#target = undefined;
    this.#progress = progress;
    if (!isAtWork) {
      this.#target = this.#current = undefined;
      return;
    }
    this.#following ??= Promise.all(this.#readers.map((reader) => reader.follow(stop)));
    this.#target ??= { atMs: performance.now(), ends: await log.bounds(sourceOf(plan)) };
    const target = this.#target;
    if (!(await this.#isReached(target, progress, log))) return;
    await this.content.complete?.(log, sourceOf(plan));
    [this.#current, this.#target] = [{ atMs: target.atMs, progress }, undefined];
  }

  async #isReached(target: Target, progress: JobProgress, log: KafkaLog): Promise<boolean> {
    if (!progress.isFinished) {
      if (target.newestEditMs === undefined) {
        if (!(await hasRead(log, this.job.plan, progress, target.ends))) return false;
        target.newestEditMs = progress.newestEditMs;
      }
      // A job that waits for an idle partition has published all that it can.
      const expectedMs = Math.min(
        target.newestEditMs - WATERMARK_TRAILS_MS,
        progress.idleWatermarkMs,
      );
      if (progress.watermarkMs < expectedMs) return false;
    }
    return this.#readers.every(({ readUntilMs }) => readUntilMs >= target.atMs);
  }
}
