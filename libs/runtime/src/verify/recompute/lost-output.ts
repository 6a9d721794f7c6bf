import { MAX_AHEAD_MS } from '@wiki-edits/stream';
import { partitionOf } from '../../log/partitioner.js';
import { scan, type PartitionRange } from '../../log/scan.js';
import { bytesOf, positionOf, type Output } from './output.js';
import type { Snapshot, TaskState } from './snapshot.js';

/** What retention may have deleted of a group's output. A task writes in order, and the front goes first. */
export class LostOutput {
  /** By topic and partition: the position of each task's first output that is still there. */
  readonly #firsts = new Map<string, Map<TaskState, number>>();
  /** The topics that have lost records from their front. */
  readonly #shortened: ReadonlySet<string>;

  constructor(private readonly snapshot: Snapshot) {
    const ranges = [...snapshot.topics.values()].flatMap((topic) => topic.ranges);
    this.#shortened = new Set(ranges.filter(isShortened).map(({ topic }) => topic));
  }

  /** The sinks that `add` must be given. It needs all letters too. */
  get shortenedSinks(): string[] {
    return this.snapshot.plan.sinkTopics.filter((topic) => this.#shortened.has(topic));
  }

  /** Call it in the order of each partition's records. */
  add(output: Output): void {
    const place = `${output.topic} ${output.place?.partition ?? ''}`;
    const firsts = this.#firsts.get(place) ?? new Map<TaskState, number>();
    if (firsts.has(output.task)) return;
    firsts.set(output.task, positionOf(this.snapshot, output) ?? Infinity);
    this.#firsts.set(place, firsts);
  }

  /** Whether a result, or a letter from behind a shuffle, may have been deleted. */
  mayInclude(output: Output): boolean {
    const { task, kind, topic, key } = output;
    const { ranges = [], isCompacted = false } = this.snapshot.topics.get(topic) ?? {};
    if (isCompacted || !this.#shortened.has(topic)) return isCompacted;
    // A partition that has lost nothing may have been added since, and this key moved to it.
    const { length } = ranges;
    const partition = key === null ? task.partition % length : partitionOf(bytesOf(key), length);
    const position = positionOf(this.snapshot, output) ?? -Infinity;
    return ranges
      .filter((range) => (kind === 'letter' ? isShortened(range) : range.partition === partition))
      .some((range) => position <= this.#firstIn(range, task));
  }

  /** The offset of a source's partition before which a record's letter may have been deleted. */
  async lettersUntil(task: TaskState): Promise<number> {
    const { log, plan, topics } = this.snapshot;
    const { stage, partition } = task;
    const aheadMs = Math.max(MAX_AHEAD_MS, task.committed?.maxAheadMs ?? 0);
    let until = 0;
    for (const topic of [plan.dlqTopic, stage.source?.eventTime?.lateTopic ?? []].flat()) {
      const { ranges = [], isCompacted = false } = topics.get(topic) ?? {};
      if (isCompacted) return Infinity;
      for (const range of ranges.filter(isShortened)) {
        // A dead letter is stamped when it is written, and a late record keeps its own time.
        const first = topic === plan.dlqTopic ? await scan(log, range).next() : undefined;
        const deletedBeforeMs = first?.done === false ? first.value.timeMs : Date.now();
        const newer = await log.offsetAt(stage.topic, partition, deletedBeforeMs + aheadMs);
        until = Math.max(until, Math.min(newer, this.#firstIn(range, task)));
      }
    }
    return until;
  }

  #firstIn({ topic, partition }: PartitionRange, task: TaskState): number {
    return this.#firsts.get(`${topic} ${partition}`)?.get(task) ?? Infinity;
  }
}

function isShortened({ startOffset }: PartitionRange): boolean {
  return startOffset > 0;
}
