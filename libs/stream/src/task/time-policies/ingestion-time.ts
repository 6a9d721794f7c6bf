import { MAX_AHEAD_MS } from '../../limits.js';
import type { StatefulStep } from '../../operators/operator.js';
import type { Emitted } from '../../operators/stateless.js';
import { listDownstreamStages, type Stage } from '../../plan/stage.js';
import { AskSchedule } from '../../time/ask-schedule.js';
import { FutureTimestampDetector } from '../../time/future-timestamps.js';
import { IdleAdvancer, type PendingResult } from '../../time/idle-advancer.js';
import { orderOfRecord, type Order } from '../../time/order.js';
import { readUpstreamWatermarkMs } from '../inputs/output-watermark.js';
import type { Admitted } from '../intake.js';
import { hasCalls, type Outbox } from '../outbox.js';
import type { Batch, InputRecord, Now, Progress } from '../records.js';
import {
  getPollTime,
  getSourcePeers,
  type PolicyContext,
  type SourceTimePolicy,
} from './policy.js';

interface RaisedRecord {
  readonly record: InputRecord;
  /** The time at which it counts in steps that use time. */
  readonly timeMs: number;
  /** Its time before it was raised, which the other steps get. */
  readonly ownMs: number;
  readonly order: Order | undefined;
}

/**
 * A record's time is its timestamp, raised to its partition's watermark, so none is dropped. Time
 * advances while the partition is idle. If no step uses time, the watermark stays at 0.
 */
export class IngestionTimePolicy implements SourceTimePolicy {
  readonly timeStoppedAtMs = Infinity;
  /** The later stages whose items wait for the watermark. */
  readonly #orderedStages: readonly Stage[];
  /** Those that have no panes. Only their states can expire without a result. */
  readonly #expiringStages: readonly Stage[];
  readonly #pacedSources: readonly Stage[];
  readonly #futureTimestamps: FutureTimestampDetector;
  readonly #idleAdvancer: IdleAdvancer;
  readonly #polls = new AskSchedule({ leastMs: 100, mostMs: 500 });
  #isAtEnd = false;
  #hasCaughtUp = false;

  constructor(private readonly context: PolicyContext) {
    const { plan, stage, clock, options } = context;
    this.#orderedStages = listDownstreamStages(plan, stage).filter(
      ({ stateful }) => stateful?.isOrdered,
    );
    this.#expiringStages = this.#orderedStages.filter(
      ({ stateful }) => stateful?.node.step.paneMs === undefined,
    );
    this.#pacedSources = plan.stages.filter(
      ({ source, index }) => source && stage.pacedWith.includes(index),
    );
    const steps = this.#orderedStages.flatMap(({ stateful }) => stateful?.node.step ?? []);
    this.#futureTimestamps = new FutureTimestampDetector(Math.min(...steps.map(getFutureLimitMs)));
    this.#idleAdvancer = new IdleAdvancer(clock, {
      idleDelayMs: options.idleDelayMs,
      longestLengthMs: Math.max(0, ...steps.map(({ lengthMs = 0 }) => lengthMs)),
      followsEachRecord:
        steps.some(({ paneMs }) => paneMs === undefined) ||
        stage.pacedWith.some((index) => !plan.stages[index]?.source),
    });
    // The checkpoint of an earlier release has only the watermark.
    clock.newestMs = options.checkpoint.newestMs ?? clock.watermarkMs;
  }

  get pollAtMs(): number {
    const { holdUntilMs } = this.context.options;
    return this.#isAtEnd ? Math.max(this.#polls.nextAtMs, holdUntilMs) : Infinity;
  }

  get partitionWaitMs(): number | undefined {
    return this.#idleAdvancer.isFollowing ? 0 : undefined;
  }

  processRecord(record: InputRecord, now: Now): void {
    const { clock, intake, outbox, options, stage } = this.context;
    const { offset } = record;
    const reading = intake.admit(record, now, outbox);
    const items = reading && intake.itemsOf(reading, record, outbox);
    if (!reading || !items) return;
    intake.take(reading, offset, outbox);

    const order = orderOfRecord(stage.index, options.partition, offset);
    if (!stage.usesTime) {
      outbox.send(items, { offset, timeMs: record.timeMs, record, order });
      return;
    }
    const ownMs = this.#observeTimestamp(reading, record, now);
    const timeMs = Math.max(ownMs, clock.watermarkMs);
    if (timeMs === ownMs) {
      outbox.send(items, { offset, timeMs, record, order });
    } else if (hasCalls(items)) {
      outbox.defer(items, { offset, timeMs, record, order }, (results, resultOrder, into) => {
        this.#sendRaised(results, { record, timeMs, ownMs, order: resultOrder }, into);
      });
    } else {
      this.#sendRaised(items, { record, timeMs, ownMs, order }, outbox);
    }
  }

  endBatch({ nextOffset, endOffset, askedAtMs, progress }: Batch, now: Now): void {
    const { clock, stage, options } = this.context;
    this.#isAtEnd = stage.usesTime && nextOffset >= endOffset;
    if (!this.#isAtEnd) return;
    this.#hasCaughtUp = true;
    clock.reachEnd(askedAtMs, now);
    if (progress && progress.askedAtMs >= options.holdUntilMs) this.#advanceTime(progress, now);
  }

  /** Returns the record's time, before that is raised. */
  #observeTimestamp({ retry, timeMs }: Admitted, record: InputRecord, now: Now): number {
    const { clock, outbox } = this.context;
    outbox.tally.timed += 1;
    // A retried record says nothing of its producer's clock.
    if (retry) return clock.presentMs || timeMs;
    if (!this.#futureTimestamps.acceptTimestamp(timeMs, now.wallMs, clock.presentMs)) {
      outbox.tally.futureTimestamps += 1;
      // A live partition may have been idle for hours. In a backlog the wall clock would skip windows.
      const isLive = this.#hasCaughtUp || clock.presentMs === 0;
      return isLive ? Math.floor(now.wallMs) : clock.presentMs;
    }
    // Only a record that moves time ends idleness. Otherwise a producer whose clock has stepped back
    // would keep a window open until that clock had caught up.
    const times = {
      timeMs,
      timestampMs: timeMs,
      upstreamWatermarkMs: readUpstreamWatermarkMs(record),
    };
    if (timeMs >= clock.newestMs) {
      clock.markActive(now);
      this.#idleAdvancer.observeRecord(times, now, this.#hasCaughtUp);
    }
    clock.observeRecord(times, now);
    return timeMs;
  }

  /** A record counts as late if it has missed a window or a session that its own time belongs to. */
  #sendRaised(
    items: readonly Emitted[],
    { record, timeMs, ownMs, order }: RaisedRecord,
    outbox: Outbox,
  ): void {
    const { offset } = record;
    let isLate = false;
    for (const [index, item] of items.entries()) {
      const { usesTime, getDeadlineMs } = item.to;
      const itemMs = usesTime ? timeMs : ownMs;
      outbox.send([item], { offset, timeMs: itemMs, order, earlierItems: index });
      isLate ||= timeMs >= (getDeadlineMs?.(ownMs) ?? Infinity);
    }
    if (!isLate) return;
    outbox.tally.late += 1;
    this.context.options.onLate?.(record);
  }

  #advanceTime(progress: Progress, now: Now): void {
    const { clock } = this.context;
    const { askedAtMs } = progress;
    const sources = this.#pacedSources.map((source) =>
      getSourcePeers(this.context, source, progress),
    );
    const beforeMs = clock.watermarkMs;
    const polledAt = getPollTime(progress, now);
    const waitMs = this.#idleAdvancer.advance(polledAt, sources, {
      result: this.#findPendingResult(progress),
      expiryMs: this.#findNextExpiryMs(progress),
    });
    if (clock.watermarkMs > beforeMs) clock.neededMs = clock.watermarkMs;
    this.#polls.answered(askedAtMs, clock.watermarkMs > beforeMs || !clock.isIdle);
    this.#polls.scheduleBy(askedAtMs + waitMs, askedAtMs);
  }

  /** Of the stage whose next result is the earliest that this partition's watermark has yet to pass. */
  #findPendingResult({ checkpoints }: Progress): PendingResult | undefined {
    const { watermarkMs } = this.context.clock;
    let earliest: PendingResult | undefined;
    for (const { index, stateful } of this.#orderedStages) {
      const tasks = checkpoints[index] ?? [];
      const dueTimesMs = tasks.map((task) => task?.resultDueMs ?? Infinity);
      const dueMs = Math.min(...dueTimesMs.filter((timeMs) => timeMs >= watermarkMs));
      if (dueMs >= (earliest?.dueMs ?? Infinity)) continue;
      const lastDueMs = Math.max(dueMs, ...tasks.map((task) => task?.lastDueMs ?? 0));
      earliest = { dueMs, lastDueMs, lengthMs: stateful?.node.step.lengthMs };
    }
    return earliest;
  }

  #findNextExpiryMs({ checkpoints }: Progress): number {
    const dueTimesMs = this.#expiringStages
      .flatMap(({ index }) => checkpoints[index] ?? [])
      .map((task) => task?.dueMs ?? Infinity);
    return Math.min(...dueTimesMs.filter((timeMs) => timeMs >= this.context.clock.watermarkMs));
  }
}

/** How far ahead of the clock a timestamp may be: one window or, for a step with none, a minute. */
function getFutureLimitMs({ paneMs, lengthMs }: StatefulStep): number {
  return paneMs ?? lengthMs ?? MAX_AHEAD_MS;
}
