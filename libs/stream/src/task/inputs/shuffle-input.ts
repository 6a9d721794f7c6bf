import { readUnorderedItem } from '../../migrations/unordered-items.js';
import { classifyError, LATE } from '../../reasons.js';
import { AskSchedule } from '../../time/ask-schedule.js';
import { Gate, type Gated } from '../../time/gate.js';
import { isBlockedByIdleInput } from '../../time/idle-inputs.js';
import { compareRanks, FIRST, LAST, type Rank } from '../../time/order.js';
import { SenderWatermarks } from '../../time/sender-watermarks.js';
import { END_OF_TIME } from '../../time/windows.js';
import type { Input, InputContext } from '../input.js';
import type { Batch, Checkpoint, Commit, InputRecord, Now, Progress } from '../records.js';
import {
  NOT_OURS,
  orderedText,
  readItem,
  readWatermark,
  type ShuffledItem,
} from '../shuffle-records.js';
import type { StatefulRunner } from '../stateful-runner.js';
import { OutputWatermark } from './output-watermark.js';
import { getPositionKey, type Position } from './position.js';
import { WatermarkSender } from './watermark-sender.js';

/** How many small items a gate holds. */
const CAPACITY = 100_000;
/** An item in the gate takes about as much memory as this many characters. */
const ITEM_CHARACTERS = 300;
/** The least time between two commits with no result and no watermark, only changed states. */
const UNHURRIED_MS = 500;
/** How often a task that is blocked checks whether an idle input is the cause. */
const BLOCKED_POLL_INTERVAL_MS = 1_000;

/**
 * One partition of a shuffle. It takes the least watermark of all that send to it, and gives its
 * operator the items and the timers before that time, in order. A step that waits for no time, on
 * ingestion time, gets its items as they arrive.
 *
 * Its checkpoint rests at the first item that has not been given out. A new owner reads on from
 * there, and passes over the items up to the rank that was released.
 */
export class ShuffleInput implements Input {
  readonly #gate: Gate<ShuffledItem & Gated>;
  readonly #sender: WatermarkSender;
  readonly #outputWatermark: OutputWatermark;
  readonly #questions = new AskSchedule({ leastMs: 20, mostMs: 500 });
  /** The items and timers up to here are done with. */
  #released: Rank;
  /** The furthest that any owner has read, and the senders' watermarks there. */
  #readUntil: number;
  readonly #watermarks: SenderWatermarks;
  /**
   * Set while it reads offsets before `#readUntil` again. It then goes by the watermarks that it has
   * met since, because the later ones cover items that it has yet to read.
   */
  #rereading: SenderWatermarks | undefined;
  /** The latest time of a source's record that the senders have told of. */
  #newestMs: number;
  #endsWithInput: boolean;
  #isDirty = false;
  #polledAtMs = -Infinity;
  #heldUp: { readonly sinceMs: number; readonly released: Rank } | undefined;

  constructor(
    private readonly context: InputContext,
    private readonly runner: StatefulRunner,
  ) {
    const { checkpoint, states, capacity = CAPACITY, isBounded = false } = context.options;
    // With no position, all that is known of the last window is that it had ended by the watermark.
    const closedWindow = { startMs: checkpoint.closedUntilMs, endMs: checkpoint.closedUntilMs };
    const position: Position = states?.position ?? { order: FIRST, lastWindow: closedWindow };
    const { order, watermarks, newestMs = 0, lastWindow } = position;
    if (lastWindow) runner.restoreLastWindow(lastWindow);
    this.#newestMs = newestMs;
    this.#endsWithInput = isBounded;
    this.#gate = new Gate(capacity);
    this.#sender = new WatermarkSender(context);
    this.#outputWatermark = new OutputWatermark(context);
    this.#released = { timeMs: checkpoint.closedUntilMs, order };
    this.#readUntil = checkpoint.closedAtOffset ?? checkpoint.offset;
    this.#watermarks = new SenderWatermarks(context.stage.senders, watermarks);
    if (checkpoint.offset < this.#readUntil) this.#startRereading();
  }

  get asksAtMs(): number {
    if (this.#sender.pacer.wantsUpdate) return this.#questions.nextAtMs;
    return Math.min(
      Math.max(this.heldUpSinceMs, this.#polledAtMs) + BLOCKED_POLL_INTERVAL_MS,
      this.#outputWatermark.getPollAtMs(this.#released.timeMs),
    );
  }

  get isPaused(): boolean {
    return this.#sender.pacer.isHeld;
  }

  get heldUpSinceMs(): number {
    return this.#heldUp?.sinceMs ?? Infinity;
  }

  get openItems(): number {
    return this.#gate.size;
  }

  get commitWithinMs(): number {
    const { outbox } = this.context;
    const { timeMs } = this.#released;
    if (outbox.hasPublicWrites || (this.#isDirty && timeMs === END_OF_TIME)) return 0;
    if (this.#sender.hasNews(timeMs)) return this.#sender.paceMs;
    return this.#isDirty || outbox.hasNews ? UNHURRIED_MS : Infinity;
  }

  read(record: InputRecord): void {
    const { offset } = record;
    const isNew = offset >= this.#readUntil;
    if (isNew) this.#readTo(offset + 1);
    this.#isDirty ||= isNew;

    const watermark = readWatermark(record);
    if (watermark) {
      (this.#rereading ?? this.#watermarks).add(watermark);
      this.#newestMs = Math.max(this.#newestMs, watermark.newestMs ?? 0);
      return;
    }
    const { node, step, isOrdered, hasEventTimeInput } = this.runner.part;
    const { aggregate } = node.step;
    const item =
      readItem(record, aggregate) ??
      (hasEventTimeInput ? undefined : readUnorderedItem(record, aggregate));
    if (item && !isOrdered) {
      if (isNew) this.#processItem(item, offset, record);
    } else if (item && compareRanks(item, this.#released) > 0) {
      const weight = 1 + (item.key.length + (record.value?.length ?? 0)) / ITEM_CHARACTERS;
      const { key, value, timeMs, count, spanMs, delayMs, order } = item;
      this.#gate.add({ key, value, timeMs, count, spanMs, delayMs, order, offset, weight });
    } else if (isNew && item && !hasEventTimeInput) {
      this.#processDelayedItem(item, record);
    } else if (isNew) {
      // An upstream task never writes a time below its last watermark, unless its offsets were reset.
      const reason = record.fault ?? (item ? LATE : NOT_OURS);
      this.context.outbox.addLetter(record, { reason, step });
    }
  }

  work(): boolean {
    const { outbox, rewind } = this.context;
    const watermarkMs = (this.#rereading ?? this.#watermarks).leastMs;
    const item = this.#gate.next;
    const { deferredFromMs } = this.#gate;
    const { dueMs } = this.runner;
    if (dueMs < Math.min(item?.timeMs ?? deferredFromMs, watermarkMs)) {
      this.#release({ timeMs: dueMs, order: LAST });
      // The newest time so far can stand for the input's end. While more is to come, the watermark is
      // no later than that time, so every timer that fires is before the end either way.
      this.runner.inputEndsAtMs = this.#endsWithInput ? this.#newestMs : Infinity;
      this.runner.fire(outbox);
    } else if (item && item.timeMs < watermarkMs) {
      this.#gate.release();
      // No two items have one rank, unless a broker has lost the marker that aborted one of them.
      // Dropping the second mends that, but not if the two are different combinations of items.
      if (compareRanks(item, this.#released) > 0) this.#processItem(item, item.offset);
      this.#release({ timeMs: item.timeMs, order: item.order });
    } else if (deferredFromMs < watermarkMs) {
      this.#startRereading();
      outbox.tally.rereads += 1;
      rewind(this.#gate.reopen());
    } else {
      if (watermarkMs > this.#released.timeMs) this.#release({ timeMs: watermarkMs, order: FIRST });
      return false;
    }
    return true;
  }

  endBatch({ nextOffset, progress }: Batch, now: Now): void {
    const released = this.#released;
    if (nextOffset >= this.#readUntil) this.#readTo(nextOffset);
    this.#sender.count(released.timeMs);

    const watermarks = this.#watermarks;
    if (watermarks.greatestMs <= this.#dueMs || watermarks.leastMs > this.#dueMs)
      this.#heldUp = undefined;
    else if (this.#heldUp?.released !== released)
      this.#heldUp = { sinceMs: now.monotonicMs, released };

    if (progress) this.#observeProgress(progress, now);
  }

  closeUntil(timeMs: number): void {
    this.#endsWithInput ||= timeMs === Infinity;
  }

  seal(nextOffset: number): Checkpoint {
    const { outbox, stage, options } = this.context;
    const { timeMs, order } = this.#released;
    const offset = Math.min(this.#gate.firstOffset, nextOffset);
    const newestMs = this.#newestMs;
    const keys = this.runner.writeChanges(outbox) + 1;
    if (options.states && stage.changelogTopic) {
      const position: Position = {
        order,
        watermarks: this.#watermarks.toJSON(),
        newestMs: newestMs || undefined,
        lastWindow: this.runner.lastWindow,
      };
      const key = getPositionKey(stage);
      const value = JSON.stringify(position);
      outbox.add({ kind: 'change', topic: stage.changelogTopic, key, value, timeMs, offset });
    }
    this.#sender.send({ timeMs, newestMs }, timeMs, offset);
    this.#isDirty = false;
    const dueMs = this.#dueMs < Infinity ? this.#dueMs : undefined;
    return {
      offset,
      closedUntilMs: timeMs,
      closedAtOffset: this.#readUntil,
      refused: [],
      keys,
      dueMs,
      resultDueMs: this.#resultDueMs < Infinity ? this.#resultDueMs : undefined,
      lastDueMs: this.runner.lastDueMs,
    };
  }

  completeCommit({ writes, checkpoint }: Commit): void {
    this.#outputWatermark.assignWatermarks(writes, checkpoint.closedUntilMs);
  }

  /** The time of its next timer, or of the result that its next item goes into. */
  get #resultDueMs(): number {
    if (this.#rereading) return this.#released.timeMs;
    const itemMs = this.#gate.next?.timeMs ?? this.#gate.deferredFromMs;
    const deadlineMs = this.runner.part.node.step.getDeadlineMs?.(itemMs) ?? Infinity;
    return Math.min(this.runner.resultDueMs, deadlineMs < Infinity ? deadlineMs - 1 : itemMs);
  }

  #observeProgress(progress: Progress, now: Now): void {
    const { plan, stage } = this.context;
    const released = this.#released;
    this.#polledAtMs = progress.askedAtMs;
    this.#questions.answered(progress.askedAtMs, this.#sender.keepPace(progress));
    this.#outputWatermark.observeProgress(progress, released.timeMs);
    // To wait for an idle input is no stall.
    const { checkpoints } = progress;
    if (this.#heldUp && isBlockedByIdleInput(plan.stages, checkpoints, stage.index, this.#dueMs)) {
      this.#heldUp = { sinceMs: now.monotonicMs, released };
    }
  }

  /** The time of its next item or timer, or infinity. Items that it has yet to read again may be due at once. */
  get #dueMs(): number {
    if (this.#rereading) return this.#released.timeMs;
    return Math.min(this.runner.dueMs, this.#gate.next?.timeMs ?? this.#gate.deferredFromMs);
  }

  /**
   * On ingestion time no item is dropped, so one whose time has passed counts at the watermark. It
   * bypasses the gate, because a new owner that read it again would skip it.
   */
  #processDelayedItem(item: ShuffledItem, record: InputRecord): void {
    const { timeMs, order } = this.#released;
    const haveTimersFired = compareRanks({ timeMs, order }, { timeMs, order: LAST }) === 0;
    this.#processItem(
      { ...item, timeMs: haveTimersFired ? timeMs + 1 : timeMs, spanMs: 0 },
      record.offset,
    );
    this.context.outbox.tally.late += item.count;
  }

  /** The gate does not retain an item's `record`, so without that its dead letter is serialized again. */
  #processItem(item: ShuffledItem, offset: number, record?: InputRecord): void {
    const { outbox } = this.context;
    const { key, timeMs, order } = item;
    try {
      this.runner.take([item], offset, outbox, order);
    } catch (error) {
      const rejected = record ?? { key, value: orderedText(item), offset, timeMs };
      outbox.addLetter(rejected, classifyError(error, this.runner.part.step));
    }
  }

  #release(rank: Rank): void {
    // The released rank never goes back. A restored timer may be due at a time that is already released.
    if (compareRanks(rank, this.#released) > 0) this.#released = rank;
    this.#isDirty = true;
  }

  #startRereading(): void {
    const floors = this.#watermarks.toJSON().map((all) => all.map(() => this.#released.timeMs));
    this.#rereading = new SenderWatermarks(this.context.stage.senders, floors);
  }

  #readTo(offset: number): void {
    this.#readUntil = offset;
    this.#isDirty ||= this.#rereading !== undefined;
    this.#rereading = undefined;
  }
}
