import type { Stored } from '../../operators/operator.js';
import { classifyError } from '../../reasons.js';
import { FutureTimestampDetector } from '../../time/future-timestamps.js';
import { IdleDeadline } from '../../time/idle-deadline.js';
import { END_OF_TIME } from '../../time/windows.js';
import type { EarlyWindow, Input, InputContext } from '../input.js';
import type { Admitted, Intake } from '../intake.js';
import { Outbox } from '../outbox.js';
import type { Batch, Checkpoint, InputRecord, Now } from '../records.js';
import type { StatefulRunner } from '../stateful-runner.js';
import { OpenWindow } from './open-window.js';

/** Dead letters are buffered until their window closes, up to this weight in small records. */
const MAX_BUFFERED_WEIGHT = 10_000;

/**
 * A forward edge: tumbling windows on ingestion time, on the source's own partition, with no shuffle and
 * no changelog. A record stamped before the open window is counted in it. So one window is open, and it is a run of
 * offsets. The checkpoint rests at the first of them.
 */
export class ForwardInput implements Input {
  readonly #futureTimestamps: FutureTimestampDetector;
  #open: OpenWindow | undefined;
  /** Windows whose results are being made, each with the offset at which the next starts. */
  readonly #closing: { readonly window: OpenWindow; readonly nextOffset: number }[] = [];
  /** What has been set aside or dropped while no window was open. */
  #between: Outbox;
  #closedUntilMs: number;
  #checkpoint: Checkpoint;
  /** The open window's last offset when its deadline was last updated. */
  #timedOffset: number | undefined;
  #nextOffset: number;
  #caughtUp = false;
  #isFinished = false;

  constructor(
    private readonly context: InputContext,
    private readonly intake: Intake,
    private readonly runner: StatefulRunner,
  ) {
    this.#checkpoint = context.options.checkpoint;
    this.#closedUntilMs = this.#checkpoint.closedUntilMs;
    const { windowMs = NaN } = runner.part.node.step;
    this.#futureTimestamps = new FutureTimestampDetector(windowMs);
    this.#nextOffset = this.#checkpoint.offset;
    this.#between = this.#newOutbox();
  }

  /** A fetch sent from this moment on, which finds nothing more, closes the open window. */
  get wakeAtMs(): number {
    return Math.max(this.#open?.deadline?.atMs ?? Infinity, this.context.options.holdUntilMs);
  }

  get openItems(): number {
    return this.#open?.outbox.tally.timed ?? 0;
  }

  get earlyWindow(): EarlyWindow | undefined {
    const aheadMs = this.#open?.deadline?.openedEarlyByMs;
    return this.#open && aheadMs !== undefined
      ? { offset: this.#open.firstOffset, aheadMs }
      : undefined;
  }

  read(record: InputRecord, now: Now): void {
    this.#count(record, now);
    const buffer = this.#open?.outbox ?? this.#between;
    if (buffer.weight <= MAX_BUFFERED_WEIGHT) return;
    if (this.#open) this.#publishDeadLetters(buffer, record.offset + 1);
    else this.#passBetween(record.offset + 1);
  }

  work(): boolean {
    const first = this.#closing[0];
    if (!first) return false;
    const { window, nextOffset } = first;
    if (window.emitNext()) return true;
    this.#closing.shift();
    this.#pass(window.outbox, nextOffset, window.endMs);
    return true;
  }

  endBatch(batch: Batch, now: Now): void {
    const window = this.#open;
    this.#nextOffset = Math.max(this.#nextOffset, batch.nextOffset);
    if (window && window.lastOffset !== this.#timedOffset) {
      this.#timedOffset = window.lastOffset;
      window.deadline ??= new IdleDeadline(this.context.options.idleDelayMs);
      window.deadline.update({ window, now, justArrived: this.#caughtUp });
    }

    // Idleness is judged at the time of asking, not now. If this process stalled while the answer
    // waited, the partition has long since moved on.
    const atEnd = batch.nextOffset >= batch.endOffset;
    this.#caughtUp ||= atEnd;
    if (!window) this.#passBetween(this.#nextOffset);
    else if (atEnd && batch.askedAtMs >= this.wakeAtMs) this.#close(window, this.#nextOffset);
  }

  closeUntil(timeMs: number, nextOffset: number): void {
    if (this.#open && timeMs >= this.#open.endMs) this.#close(this.#open, nextOffset);
  }

  finish(): void {
    this.closeUntil(Infinity, this.#nextOffset);
    this.#isFinished = true;
  }

  seal(): Checkpoint {
    if (!this.#isFinished || this.#closing.length > 0) return this.#checkpoint;
    const offset = this.#nextOffset;
    return { offset, closedUntilMs: END_OF_TIME, refused: [] };
  }

  #count(record: InputRecord, now: Now): void {
    const { offset } = record;
    const open = this.#open;
    const aside = open?.outbox ?? this.#between;
    const reading = this.intake.admit(record, now, aside);
    const emitted = reading && this.intake.itemsOf(reading, record, aside);
    if (!reading || !emitted) return;
    if (emitted.length === 0) {
      this.intake.take(reading, offset, aside);
      return;
    }

    const isFuture = this.#hasFutureTimestamp(reading, now);
    const timeMs = this.#resolveTime(reading, isFuture, now);
    const window =
      open && timeMs < open.endMs
        ? open
        : new OpenWindow(
            this.runner,
            { timeMs, offset },
            open?.endMs ?? this.#closedUntilMs,
            this.#newOutbox(),
          );
    const countsAtMs = Math.max(timeMs, window.startMs);
    const items = emitted.map(({ key, value }) => {
      return { key: key as string, value: value as Stored, timeMs: countsAtMs, count: 1 };
    });
    try {
      window.take(items, reading.retry || isFuture ? undefined : timeMs, offset);
    } catch (error) {
      // A record that is set aside closes no window.
      this.intake.refuse(record, classifyError(error, this.runner.part.step), aside);
      return;
    }
    this.intake.take(reading, offset, window.outbox);
    if (isFuture) window.outbox.tally.futureTimestamps += 1;
    if (countsAtMs > timeMs) this.context.options.onLate?.(record);
    if (window === open) return;
    if (isFuture) window.firstTimestampMs = record.timeMs;
    // The next checkpoint is at this record, so all that is held from before must go out with it.
    if (open) this.#close(open, offset);
    else this.#passBetween(offset);
    this.#open = window;
  }

  #hasFutureTimestamp({ retry, timeMs }: Admitted, now: Now): boolean {
    const partitionMs = this.#open?.startMs ?? this.#closedUntilMs;
    return !retry && !this.#futureTimestamps.acceptTimestamp(timeMs, now.wallMs, partitionMs);
  }

  /** A retried record, or one with a future timestamp, counts in the open window if there is one. */
  #resolveTime({ retry, timeMs }: Admitted, isFuture: boolean, now: Now): number {
    if (!retry && !isFuture) return timeMs;
    if (this.#open) return this.#open.startMs;
    if (isFuture) return Math.max(Math.floor(now.wallMs), this.#closedUntilMs);
    return this.#closedUntilMs || timeMs;
  }

  #close(window: OpenWindow, nextOffset: number): void {
    window.close();
    this.#closing.push({ window, nextOffset });
    this.#closedUntilMs = window.endMs;
    this.#open = undefined;
  }

  /** The offset stays at the open window, so the checkpoint also says how far dead letters are published. */
  #publishDeadLetters(buffer: Outbox, untilOffset: number): void {
    const { outbox } = this.context;
    const { offset: resumeOffset, closedAtOffset = 0 } = this.#checkpoint;
    for (const write of buffer.drainWrites()) outbox.add({ ...write, resumeOffset });
    outbox.tally.setAside += buffer.tally.setAside;
    buffer.tally.setAside = 0;
    const publishedUntil = Math.max(closedAtOffset, untilOffset);
    this.#checkpoint = { ...this.#checkpoint, closedAtOffset: publishedUntil };
  }

  #passBetween(nextOffset: number): void {
    if (!this.#between.hasNews) return;
    this.#pass(this.#between, nextOffset, this.#closedUntilMs);
    this.#between = this.#newOutbox();
  }

  #pass(finished: Outbox, offset: number, closedUntilMs: number): void {
    this.context.outbox.addAll(finished);
    const refused = this.intake.refusedBefore(offset, finished.refused);
    const { closedAtOffset = 0 } = this.#checkpoint;
    this.#checkpoint = { offset, closedUntilMs, refused };
    if (closedAtOffset > offset) this.#checkpoint = { ...this.#checkpoint, closedAtOffset };
  }

  #newOutbox(): Outbox {
    return new Outbox(this.context.plan);
  }
}
