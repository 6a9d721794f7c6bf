import { setImmediate } from 'node:timers/promises';
import { inTime, unlessAborted } from '@wiki-edits/lifecycle';
import { UserError } from '@wiki-edits/observability';
import { scanSlices, wholeTopic, type LogRecord, type PartitionRange } from '@wiki-edits/runtime';
import { withKafka, type KafkaSettings } from './client.js';
import { describeFailure } from './describe-failure.js';
import { KafkaLog } from './kafka-log.js';

/** A transaction of a healthy writer ends much sooner. */
const HELD_UP_AFTER_MS = 2_000;

/** Of records' timestamps. The end is exclusive, and a side that is absent is open. */
export interface TimeSpan {
  readonly fromMs?: number;
  readonly untilMs?: number;
}

export interface SpanProgress {
  readonly doneOffsets: number;
  readonly totalOffsets: number;
  /** It waits for a transaction that was open when the topic's ends were noted. */
  readonly isHeldUp: boolean;
}

/** The committed records of a topic as it was at one moment, narrowed to a span of time. */
export class TopicSpan {
  #doneOffsets = 0;
  #isHeldUp = false;

  private constructor(
    private readonly log: KafkaLog,
    readonly topic: string,
    private readonly ranges: readonly PartitionRange[],
    /** The partitions' first offsets, which are past 0 once retention has deleted records. */
    private readonly firstOffsets: ReadonlyMap<number, number>,
    private readonly span: TimeSpan = {},
  ) {}

  /**
   * Notes where the topics end, and lends them to `work`. Nothing is tried again for long: any
   * failure is thrown as a `UserError` that names it, and `stop` throws its own reason.
   */
  static async lend<T>(
    settings: KafkaSettings,
    topics: readonly string[],
    stop: AbortSignal,
    work: (spans: readonly TopicSpan[]) => Promise<T>,
  ): Promise<T> {
    const open = async (log: KafkaLog): Promise<T> => {
      const spans: TopicSpan[] = [];
      for (const topic of topics) {
        spans.push(await inTime(`finding the end of ${topic}`, TopicSpan.#whole(log, topic)));
      }
      return work(spans);
    };
    try {
      return await withKafka(settings, (kafka) => unlessAborted(open(new KafkaLog(kafka)), stop));
    } catch (error) {
      stop.throwIfAborted();
      if (error instanceof UserError) throw error;
      throw new UserError(describeFailure(settings.brokers, error));
    }
  }

  static async #whole(log: KafkaLog, topic: string): Promise<TopicSpan> {
    if ((await log.partitionCount(topic)) === 0) {
      throw new UserError(`the topic ${topic} does not exist`);
    }
    const ranges = (await wholeTopic(log, topic)).sort((a, b) => a.partition - b.partition);
    const firstOffsets = new Map(ranges.map((each) => [each.partition, each.startOffset]));
    return new TopicSpan(log, topic, ranges, firstOffsets);
  }

  /** Of the present call of `read`. */
  get progress(): SpanProgress {
    const totalOffsets = this.ranges.reduce((sum, r) => sum + r.endOffset - r.startOffset, 0);
    return { doneOffsets: this.#doneOffsets, totalOffsets, isHeldUp: this.#isHeldUp };
  }

  /** A partition has lost its first records, and has none left from before the span. */
  get mayLackStart(): boolean {
    return this.ranges.some(
      ({ partition, startOffset }) =>
        startOffset > 0 && startOffset === this.firstOffsets.get(partition),
    );
  }

  /**
   * Records are not in the order of their times, because several tasks write to one partition. So
   * the start can be sought, as the broker finds the first record that is late enough, but the end
   * cannot: a record of the span may follow any number of later ones.
   */
  async between(span: TimeSpan): Promise<TopicSpan> {
    const { fromMs } = span;
    const topics = await this.log.topics();
    const firsts = fromMs
      ? await inTime('seeking by time', topics.offsetsAt(this.topic, fromMs))
      : undefined;
    return this.#from(({ partition }) => firsts?.get(partition) ?? 0, span);
  }

  /** Only so many offsets before the end of each partition. */
  last(offsets: number): TopicSpan {
    return this.#from(({ endOffset }) => endOffset - offsets, this.span);
  }

  /**
   * One partition after another, some thousands of records at a time, of which all may be left out.
   * It fetches only when it is asked for more, and lets the event loop turn in between.
   */
  async *read(): AsyncGenerator<readonly LogRecord[]> {
    const { fromMs = -Infinity, untilMs = Infinity } = this.span;
    this.#doneOffsets = 0;
    for (const range of this.ranges) {
      let [offset, stoodSinceMs] = [range.startOffset, Infinity];
      for await (const { records, nextOffset } of scanSlices(this.log, range)) {
        const fault = records.find((record) => record.fault !== undefined)?.fault;
        if (fault !== undefined) {
          throw new UserError(`in partition ${range.partition} of ${this.topic}, ${fault}`);
        }
        const nowMs = performance.now();
        stoodSinceMs = nextOffset > offset ? Infinity : Math.min(stoodSinceMs, nowMs);
        this.#isHeldUp = nowMs - stoodSinceMs > HELD_UP_AFTER_MS;
        this.#doneOffsets += nextOffset - offset;
        offset = nextOffset;
        yield records.filter(({ timeMs }) => timeMs >= fromMs && timeMs < untilMs);
        await setImmediate();
      }
    }
  }

  #from(offsetOf: (range: PartitionRange) => number, span: TimeSpan): TopicSpan {
    const ranges = this.ranges.map((range) => {
      const startOffset = Math.min(Math.max(offsetOf(range), range.startOffset), range.endOffset);
      return { ...range, startOffset };
    });
    return new TopicSpan(this.log, this.topic, ranges, this.firstOffsets, span);
  }
}
