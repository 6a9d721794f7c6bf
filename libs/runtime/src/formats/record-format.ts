import {
  isPositionKey,
  MAX_AHEAD_MS,
  WATERMARK_HEADER,
  type Plan,
  type ResultWindow,
  type Stage,
  type Write,
} from '@wiki-edits/stream';
import type { OutputRecord } from '../log/log.js';

const LONGEST_REASON = 500;
/** A result may be this far ahead of our clock for no worse reason than its producer's clock. */
const LATEST_STAMP_MS = 2 * MAX_AHEAD_MS;

/** Only some letters get these, so a record's own header of that name would not be replaced. */
const SAID_OF_A_LETTER = ['derived', 'cut-from-bytes', 'resume-offset'];

type Headers = Record<string, string | Buffer | null | undefined>;

/** Makes the records of one commit of one task. output-records.ts reads them. */
export class RecordFormat {
  /** The headers that name the task. */
  readonly #origin: Headers;
  readonly #nowMs = Date.now();
  #window: ResultWindow | undefined;
  #windowTexts: readonly (string | undefined)[] = [];

  constructor(
    private readonly plan: Plan,
    private readonly stage: Stage,
    private readonly partition: number,
    /** If the stage `numbersCommits`. */
    commit: number | undefined,
  ) {
    this.#origin = { group: plan.group, 'source-partition': String(partition) };
    // Results of the released jobs have no such header, and need none: one stage writes them all.
    const writers = plan.stages.filter(({ outlets }) =>
      outlets.some(({ kind }) => kind === 'sink'),
    );
    if (stage.numbersCommits || writers.length > 1) this.#origin['source-topic'] = stage.topic;
    if (commit !== undefined) this.#origin.commit = String(commit);
  }

  /** A result goes to `partition`, if that is given. */
  recordOf(write: Write, partition?: number): OutputRecord {
    const { kind, key, value } = write;
    switch (kind) {
      case 'result':
        return {
          key,
          value,
          partition,
          timestamp: this.#stampOf(write),
          headers: this.#headersOf(write),
        };
      // Kafka deletes by timestamp, so a shuffle's records are stamped with the present. With their
      // own times, a backlog's could be deleted before they are read.
      case 'shuffled':
        return { key, value };
      case 'watermark':
        return { key, value, headers: this.#origin };
      case 'change': {
        const change = { key, value, partition: this.partition };
        if (!isPositionKey(this.stage, key)) return change;
        return { ...change, headers: { ...this.#origin, shape: this.plan.shape } };
      }
      // A dead letter is stamped with the present too: the record's own time may be what was wrong.
      case 'letter':
        return { key, value, headers: this.#letterHeadersOf(write) };
      case 'late':
        return {
          key,
          value,
          timestamp: this.#stampOf(write),
          headers: this.#letterHeadersOf(write),
        };
      case 'deferred':
        throw new Error('a commit was taken before its calls had ended');
    }
  }

  /**
   * As in Flink, a window's result is stamped with its last millisecond. A broker refuses a stamp that
   * is far ahead, so a window that closes before its time is stamped with the present.
   */
  #stampOf({ timeMs, window }: Write): number {
    const aheadMs = this.stage.stateful?.hasEventTimeInput && window ? 0 : LATEST_STAMP_MS;
    return timeMs > this.#nowMs + aheadMs ? this.#nowMs : timeMs;
  }

  /** They are set one by one, because spreading takes ten times as long. */
  #headersOf({ window, count, offset, watermarkMs, headers: own }: Write): Headers {
    const headers: Headers = own ? { ...own } : {};
    if (window && window !== this.#window) {
      const { startMs, endMs, firstOffset, lastOffset } = (this.#window = window);
      this.#windowTexts = [startMs, endMs, firstOffset, lastOffset].map((each) => each?.toString());
    }
    const texts = this.#windowTexts;
    const origin = this.#origin;
    if (window) {
      headers['window-start'] = texts[0];
      headers['window-end'] = texts[1];
    }
    headers.group = origin.group;
    headers['source-partition'] = origin['source-partition'];
    if (origin['source-topic']) headers['source-topic'] = origin['source-topic'];
    if (origin.commit) headers.commit = origin.commit;
    if (watermarkMs !== undefined) headers[WATERMARK_HEADER] = String(watermarkMs);
    if (window?.firstOffset !== undefined) {
      headers['first-offset'] = texts[2];
      headers['last-offset'] = texts[3];
    }
    if (window?.firstTimestampMs !== undefined) {
      headers['first-timestamp'] = String(window.firstTimestampMs);
    }
    if (window) headers.count = String(count);
    else headers['source-offset'] = String(offset);
    return headers;
  }

  #letterHeadersOf(write: Write): Headers {
    const { reason = '', step = 0, offset, timeMs, headers, isRecord, resumeOffset } = write;
    const own = Object.entries(headers ?? {}).filter(([name]) => !SAID_OF_A_LETTER.includes(name));
    return {
      ...Object.fromEntries(own),
      reason: reason.slice(0, LONGEST_REASON),
      group: this.plan.group,
      'source-topic': this.stage.topic,
      ...this.#origin,
      'source-offset': String(offset),
      'source-timestamp': String(timeMs),
      step: `${step} ${this.plan.steps[step]?.operator ?? ''}`,
      // Behind a shuffle every letter is derived, as its topic shows.
      ...(this.stage.source && !isRecord && { derived: 'true' }),
      ...(resumeOffset !== undefined && { 'resume-offset': String(resumeOffset) }),
    };
  }
}
