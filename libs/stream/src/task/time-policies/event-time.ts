import { listTimedStages, shufflesOf, type Stage } from '../../plan/stage.js';
import { AskSchedule } from '../../time/ask-schedule.js';
import { findIdleInputs, type IdleInput } from '../../time/idle-inputs.js';
import { IdlePolicy, type PeerSnapshot } from '../../time/idle-policy.js';
import { orderOfRecord } from '../../time/order.js';
import { isIdle } from '../../time/peers.js';
import { StoppedTime } from '../../time/stopped-time.js';
import { readUpstreamWatermarkMs } from '../inputs/output-watermark.js';
import type { Admitted } from '../intake.js';
import type { Batch, InputRecord, Now, Progress } from '../records.js';
import { DelayedRecords } from './delayed-records.js';
import {
  getPollTime,
  getSourcePeers,
  type PolicyContext,
  type SourceTimePolicy,
} from './policy.js';

/** A record keeps its own time, and can be late. Time waits for an idle source, unless that has an `idle`. */
export class EventTimePolicy implements SourceTimePolicy {
  /** Set in the task of the first such partition only, so that a group logs each wait once. */
  idleInputs: readonly IdleInput[] | undefined;
  readonly #idlePolicy: IdlePolicy;
  readonly #delayedRecords: DelayedRecords;
  readonly #stoppedTime: StoppedTime;
  readonly #feedsShuffle: boolean;
  readonly #polls = new AskSchedule({ leastMs: 100, mostMs: 1_000 });

  constructor(private readonly context: PolicyContext) {
    this.#idlePolicy = new IdlePolicy(context.clock, context.options.checkpoint);
    this.#delayedRecords = new DelayedRecords(context);
    this.#stoppedTime = new StoppedTime(context.plan.idleMs);
    this.#feedsShuffle = shufflesOf(context.stage).length > 0;
  }

  get pollAtMs(): number {
    const { clock, options } = this.context;
    return clock.isIdle ? Math.max(this.#polls.nextAtMs, options.holdUntilMs) : Infinity;
  }

  get timeStoppedAtMs(): number {
    return this.#feedsShuffle ? this.#stoppedTime.sinceMs : Infinity;
  }

  get partitionWaitMs(): number | undefined {
    return this.#idlePolicy.partitionWaitMs;
  }

  get sourceWaitMs(): number | undefined {
    return this.#idlePolicy.sourceWaitMs;
  }

  processRecord(record: InputRecord, now: Now): void {
    const { clock, intake, outbox, options } = this.context;
    if (record.offset >= options.checkpoint.offset) {
      clock.markActive(now);
      this.idleInputs = undefined;
      if (intake.isPassedOver) this.#stoppedTime.pass();
      else this.#stoppedTime.arrive();
    }
    const reading = intake.admit(record, now, outbox);
    if (!reading) return;
    outbox.tally.timed += 1;
    // A retried record says nothing of its producer. It counts at the partition's time, if it has one.
    const isRetimed = reading.retry !== undefined && clock.presentMs > 0;
    const timeMs = isRetimed ? clock.presentMs : reading.timeMs;
    const isLate = !this.#sendItems(reading, record, timeMs);
    if (!isLate) this.#stoppedTime.pass();
    if (isRetimed) return;

    const upstreamWatermarkMs = reading.retry ? Infinity : readUpstreamWatermarkMs(record);
    clock.observeRecord({ timeMs, timestampMs: record.timeMs, upstreamWatermarkMs }, now);
    this.#idlePolicy.restartWaits();
  }

  endBatch({ nextOffset, endOffset, askedAtMs, progress }: Batch, now: Now): void {
    const { clock, options } = this.context;
    if (nextOffset < endOffset) return;
    clock.reachEnd(askedAtMs, now);
    this.#stoppedTime.reachEnd(clock.isIdle, now.monotonicMs);
    if (clock.isIdle && progress && progress.askedAtMs >= options.holdUntilMs) {
      this.#applyIdlePolicy(progress, now);
    }
  }

  /** Returns false if the record is late for every step that it reaches. */
  #sendItems(reading: Admitted, record: InputRecord, timeMs: number): boolean {
    const { clock, intake, outbox, options, stage } = this.context;
    const { offset } = record;
    const { watermarkMs } = clock;
    const items = intake.itemsOf(reading, record, outbox);
    if (!items) return true;
    const order = orderOfRecord(stage.index, options.partition, offset);
    const isRetried = reading.retry !== undefined;
    const retryTarget = reading.retry?.target;
    if (timeMs >= watermarkMs && retryTarget === undefined && !options.resolveOrderTime) {
      outbox.send(items, { offset, timeMs, record, isRetried, order });
    } else {
      const delayed = { record, timeMs, watermarkMs, order, retryTarget, isRetried };
      if (!this.#delayedRecords.routeItems(items, delayed, outbox)) {
        outbox.tally.setAside += 1;
        // Its id is not remembered, so a copy that is on time counts in its place.
        if (reading.id !== undefined) outbox.refused.push(offset);
        return false;
      }
    }
    intake.take(reading, offset, outbox);
    return true;
  }

  #applyIdlePolicy(progress: Progress, now: Now): void {
    const { clock, plan, stage, options } = this.context;
    const { askedAtMs, checkpoints } = progress;
    const snapshot = this.#createPeerSnapshot(progress, now);
    const peers = [snapshot.siblings, ...snapshot.otherSources].flatMap(
      ({ partitions }) => partitions,
    );
    const beforeMs = clock.watermarkMs;
    this.#idlePolicy.followPeers(snapshot);
    const hasFollowed = clock.watermarkMs > beforeMs;
    if (hasFollowed) clock.neededMs = clock.watermarkMs;
    this.#polls.answered(askedAtMs, hasFollowed || !peers.every(isIdle));

    // Later stages commit the time that they wait for. Without that, a job with no input would fill
    // its shuffles with watermarks.
    const dueTimesMs = checkpoints.flat().map((checkpoint) => checkpoint?.dueMs ?? Infinity);
    const nextDueMs = Math.min(...dueTimesMs.filter((dueMs) => dueMs >= clock.sentMs)) + 1;
    const waitMs = this.#idlePolicy.advanceWithClock(snapshot, nextDueMs);
    this.#stoppedTime.follow(peers, nextDueMs < Infinity && !this.#idlePolicy.isAdvancing);
    if (clock.watermarkMs >= nextDueMs) clock.neededMs = clock.watermarkMs;
    else this.#polls.scheduleBy(askedAtMs + waitMs, askedAtMs);

    const idleInputs = findIdleInputs(listTimedStages(plan), checkpoints, snapshot.polledAt.wallMs);
    const [first] = idleInputs;
    const isReporter = first?.topic === stage.topic && first.partitions[0] === options.partition;
    this.idleInputs = isReporter ? idleInputs : undefined;
  }

  #createPeerSnapshot(progress: Progress, now: Now): PeerSnapshot {
    const { plan, stage } = this.context;
    // A source that only feeds sinks matters only to the watermark header of a sink that it shares.
    const sharesTopic = ({ outlets }: Stage): boolean =>
      outlets.some(({ topic }) => stage.outlets.some((outlet) => outlet.topic === topic));
    const otherSources = plan.stages
      .filter((other) => other.source && other.usesTime && other.index !== stage.index)
      .filter((other) => shufflesOf(other).length > 0 || sharesTopic(other));
    return {
      polledAt: getPollTime(progress, now),
      siblings: getSourcePeers(this.context, stage, progress),
      otherSources: otherSources.map((other) => getSourcePeers(this.context, other, progress)),
    };
  }
}
