import { Task, type InputRecord } from '@wiki-edits/stream';
import { partitionOf } from '../../log/partitioner.js';
import { commitsFrom, WITHOUT_SILENCE } from './drive-task.js';
import { expectedOutput, type Output } from './output.js';
import { sourceTasksOf, type TaskState } from './snapshot.js';
import {
  SourceReplay,
  type Evidence,
  type SourceCounts,
  type SourceWrite,
} from './source-replay.js';

interface ShufflePartition {
  readonly state: TaskState;
  readonly task: Task;
  readonly unread: InputRecord[];
  endOffset: number;
}

/**
 * Runs a job again in memory, on as many partitions as the group has, and gives `take` all that the
 * snapshot's commits should have written.
 */
export class Replay {
  /** By topic, in the order of the stages. */
  readonly #shuffles = new Map<string, ShufflePartition[]>();

  constructor(
    private readonly evidence: Evidence,
    private readonly take: (output: Output) => void,
  ) {
    const { snapshot, idMemory } = evidence;
    const { plan, tasks, isBounded } = snapshot;
    const checkpoint = { offset: 0, closedUntilMs: 0, refused: [] };
    for (const stage of plan.stages.filter(({ source }) => !source)) {
      const partitions = (tasks[stage.index] ?? []).map((state, partition, { length }) => {
        const options = { partition, partitionCount: length, checkpoint, idMemory, isBounded };
        const task = new Task(plan, stage, { ...options, ...WITHOUT_SILENCE });
        return { state, task, unread: [], endOffset: 0 };
      });
      this.#shuffles.set(stage.topic, partitions);
    }
  }

  /** The partition that is furthest behind always reads next, so few items wait for a watermark. */
  async run(): Promise<SourceCounts> {
    const counts = { records: 0, setAsideByClock: 0, goodByNow: 0 };
    let sources = sourceTasksOf(this.evidence.snapshot).map((state) => {
      const replay = new SourceReplay(this.evidence, state, counts);
      return { replay, turns: replay.turns() };
    });
    while (sources.length > 0) {
      const slowest = sources.reduce((a, b) =>
        b.replay.watermarkMs < a.replay.watermarkMs ? b : a,
      );
      const turn = await slowest.turns.next();
      if (turn.done) sources = sources.filter((each) => each !== slowest);
      else await this.#passOn(slowest.replay.state, turn.value);
    }
    return counts;
  }

  async #passOn(source: TaskState, writes: readonly SourceWrite[]): Promise<void> {
    for (const write of writes) this.#route(source, write);
    for (const { state, task, unread } of [...this.#shuffles.values()].flat()) {
      for await (const commit of commitsFrom(task, unread.splice(0))) {
        for (const write of commit.writes) this.#route(state, write);
      }
    }
  }

  #route(from: TaskState, write: SourceWrite): void {
    const { kind, topic, key, timeMs, isTimeUnknown } = write;
    if (kind === 'shuffled' || kind === 'watermark') {
      const all = this.#shuffles.get(topic) ?? [];
      const keyBytes = key === null ? null : Buffer.from(key);
      const value = Buffer.from(write.value ?? '');
      const at = keyBytes && partitionOf(keyBytes, all.length);
      for (const to of at === null ? all : all.slice(at, at + 1)) {
        to.unread.push({ offset: to.endOffset++, timeMs, key: keyBytes, value });
      }
      return;
    }
    // A shuffle's task may have committed less than its senders would let it.
    const untilMs = from.stage.source ? Infinity : (from.committed?.closedUntilMs ?? 0);
    if (timeMs > untilMs) return;
    const output = expectedOutput(this.evidence.snapshot, from, write);
    const isOptional = timeMs === untilMs;
    this.take(isOptional || isTimeUnknown ? { ...output, isOptional, isTimeUnknown } : output);
  }
}
