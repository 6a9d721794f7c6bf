import type { Stage } from '@wiki-edits/stream';
import type { LostOutput } from './lost-output.js';
import { positionOf, type Output } from './output.js';
import { inputOf, sourceTasksOf, type Snapshot, type TaskState } from './snapshot.js';

/**
 * Which outputs retention keeps from being known for sure. They are compared all the same, but a
 * difference in one is no fault.
 */
export class Doubts {
  /** By a source's stage: the latest time of a record that is deleted, or of which it is unknown whether it counted. */
  readonly #untilMs = new Map<Stage, number>();

  private constructor(
    private readonly snapshot: Snapshot,
    private readonly lost: LostOutput,
    private readonly firstSureOffsets: ReadonlyMap<TaskState, number>,
  ) {}

  static async of(snapshot: Snapshot, lost: LostOutput, idMemory: number): Promise<Doubts> {
    const offsets = new Map<TaskState, number>();
    for (const task of sourceTasksOf(snapshot)) {
      const { stage, committed } = task;
      const known = Math.max(inputOf(snapshot, task).startOffset, await lost.lettersUntil(task));
      // Any of the next records may be a copy of an unknown one.
      const sure = known + (stage.source?.idOf ? idMemory : 0);
      if (snapshot.topics.get(stage.topic)?.isCompacted) offsets.set(task, Infinity);
      else if (known > (committed?.bounds?.startOffset ?? 0)) offsets.set(task, sure);
    }
    return new Doubts(snapshot, lost, offsets);
  }

  /** Of a source's partition. It is 0 if nothing is unknown. */
  firstSureOffset(task: TaskState): number {
    return this.firstSureOffsets.get(task) ?? 0;
  }

  /** A source's replay calls this before its watermark passes that time. */
  extendTo({ stage }: TaskState, timeMs: number): void {
    this.#untilMs.set(stage, Math.max(this.#untilMs.get(stage) ?? -Infinity, timeMs));
  }

  cover(output: Output): boolean {
    const { task, kind, offset, window } = output;
    if (offset !== undefined) {
      const isSure = this.firstSureOffset(task) === 0 || offset >= this.firstSureOffset(task);
      return !isSure || (kind === 'result' && this.lost.mayInclude(output));
    }
    if (this.lost.mayInclude(output)) return true;
    const inputMs = this.#inputUntilMs(task.stage);
    if (inputMs === -Infinity) return false;
    // A session is whole if a gap lies between it and all that is unknown.
    const { step } = task.stage.stateful?.node ?? {};
    if (window && isSession(task.stage)) return window.startMs <= inputMs + (step?.lengthMs ?? 0);
    return (positionOf(this.snapshot, output) ?? -Infinity) <= this.#outputUntilMs(task.stage);
  }

  #inputUntilMs({ senders }: Stage): number {
    const stages = this.snapshot.plan.stages.filter(({ index }) => senders.includes(index));
    return Math.max(...stages.map((sender) => this.#outputUntilMs(sender)));
  }

  /** A window or a join forgets an item after its length. Any other state can depend on it for ever. */
  #outputUntilMs(stage: Stage): number {
    if (!stage.stateful) return this.#untilMs.get(stage) ?? -Infinity;
    const inputMs = this.#inputUntilMs(stage);
    const { lengthMs = Infinity } = stage.stateful.node.step;
    if (inputMs === -Infinity) return inputMs;
    return isSession(stage) ? Infinity : inputMs + lengthMs;
  }
}

function isSession({ stateful }: Stage): boolean {
  return stateful?.node.step.shape.endsWith('session') ?? false;
}
