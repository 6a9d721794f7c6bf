import type { KafkaLog } from '@wiki-edits/kafka';
import { UserError } from '@wiki-edits/observability';
import {
  DeadLetterTally,
  OTHER_REASONS,
  readDeadLetter,
  readRetried,
  retriedTopicOf,
  scanSlices,
  type RetriedLetters,
} from '@wiki-edits/runtime';
import type { JobOutline } from '@wiki-edits/stream';
import { boundsIfAny } from './bounds.js';
import type { LettersReport, ReasonReport } from './report.js';
import { forShell } from './words.js';

/** How far back from a topic's end the counting starts, in all its partitions together. */
const MOST_OFFSETS = 100_000;
/** One look reads for about this long, and leaves the rest to the next. */
const TURN_MS = 500;

interface Reading {
  /** Where the topic started, and where the record of retries ended. If either moves, the counting starts again. */
  readonly basis: string;
  readonly retried: RetriedLetters | undefined;
  readonly tally: DeadLetterTally;
  readonly positions: Map<number, number>;
  readonly isPartial: boolean;
}

/** Counts a group's dead letters and late records. Each look reads only what is new. */
export class LetterWatch {
  /** The last look did not get to the end. */
  isReading = false;
  readonly #readings = new Map<string, Reading>();

  constructor(private readonly group: string) {}

  async look(log: KafkaLog, job: JobOutline): Promise<LettersReport> {
    const { dlqTopic, stages } = job;
    const topics = [...new Set([dlqTopic, ...stages.flatMap(({ lateTopic }) => lateTopic ?? [])])];
    const untilMs = performance.now() + TURN_MS;
    try {
      const areRead: boolean[] = [];
      for (const topic of topics) areRead.push(await this.#read(log, topic, untilMs));
      this.isReading = areRead.includes(false);
    } catch (error) {
      // The rest of the report is of use to somebody who may not read these topics.
      if (!(error instanceof UserError)) throw error;
      this.isReading = false;
      return { reasons: [], isPartial: true, unknownBecause: error.message };
    }
    const readings = topics.map((topic) => [topic, this.#readings.get(topic) as Reading] as const);
    return {
      reasons: readings
        .flatMap(([topic, { tally }]) => reasonsIn(tally, topic, job))
        .sort((a, b) => b.count - a.count),
      isPartial: this.isReading || readings.some(([, { isPartial }]) => isPartial),
    };
  }

  /** Returns whether it has got to the topic's end. */
  async #read(log: KafkaLog, topic: string, untilMs: number): Promise<boolean> {
    const bounds = await boundsIfAny(log, topic);
    const hasLetters = bounds.some(({ startOffset, endOffset }) => startOffset < endOffset);
    const retries = hasLetters ? await boundsIfAny(log, retriedTopicOf(this.group)) : [];
    const basis = [
      ...bounds.map((each) => each.startOffset),
      ...retries.map((each) => each.endOffset),
    ].join();
    let reading = this.#readings.get(topic);
    const hasShrunk = bounds.some((b) => b.endOffset < (reading?.positions.get(b.partition) ?? 0));
    if (reading?.basis !== basis || hasShrunk) {
      const share = Math.ceil(MOST_OFFSETS / bounds.length);
      const retried =
        retries.length > 0 ? await readRetried(log, { group: this.group, topic }) : undefined;
      reading = {
        basis,
        retried,
        tally: new DeadLetterTally(),
        positions: new Map(
          bounds.map((b) => [b.partition, Math.max(b.startOffset, b.endOffset - share)]),
        ),
        isPartial: bounds.some(({ startOffset, endOffset }) => endOffset - startOffset > share),
      };
      this.#readings.set(topic, reading);
    }

    for (const { partition, endOffset } of bounds) {
      const startOffset = reading.positions.get(partition) ?? 0;
      for await (const slice of scanSlices(log, { topic, partition, startOffset, endOffset })) {
        for (const record of slice.records) {
          const letter = readDeadLetter(record, { topic, partition });
          if (letter.group === this.group && !reading.retried?.has(letter))
            reading.tally.add(letter);
        }
        reading.positions.set(partition, slice.nextOffset);
        if (performance.now() > untilMs) return false;
      }
    }
    return true;
  }
}

function reasonsIn({ kinds }: DeadLetterTally, topic: string, job: JobOutline): ReasonReport[] {
  const isSource = (name: string): boolean =>
    job.stages.some((stage) => stage.topic === name && stage.senders.length === 0);
  const flagsFor = (kind: string): string[] => [
    ...(topic === job.dlqTopic ? [] : ['--late']),
    ...(kind === OTHER_REASONS ? [] : [`--reason ${forShell(kind)}`]),
  ];
  return kinds.map(({ kind, step, count, newestMs, examples }) => ({
    ...{ topic, reason: kind, step, count, newestMs },
    retryFlags: examples.some(({ source }) => isSource(source.topic)) ? flagsFor(kind) : undefined,
    examples: examples.map(({ source, reason, key, value }) => {
      const { partition, offset } = source;
      return { topic: source.topic, partition, offset, reason, key, value };
    }),
  }));
}
