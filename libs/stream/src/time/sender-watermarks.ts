/** A task's promise to a shuffle: every item that it sends from now on has this time or a later one. */
export interface Watermark {
  readonly timeMs: number;
  /** The sending task. */
  readonly stage: number;
  readonly partition: number;
  /** How many tasks its stage has. */
  readonly partitions: number;
  /** Only in a job with a `process`: the latest time of any source's record that the task knows of. */
  readonly newestMs?: number;
}

/** The latest watermark of each task that sends to a shuffle. */
export class SenderWatermarks {
  /** By stage and partition. A task that has sent none has 0. */
  readonly #timesMs: Map<number, number[]>;
  #leastMs: number;

  constructor(stages: readonly number[], stored: readonly (readonly number[])[] = []) {
    this.#timesMs = new Map(stages.map((stage, at) => [stage, [...(stored[at] ?? [0])]]));
    this.#leastMs = Math.min(...this.toJSON().flat());
  }

  /** All items before this time have arrived. */
  get leastMs(): number {
    return this.#leastMs;
  }

  get greatestMs(): number {
    return Math.max(...this.toJSON().flat());
  }

  add({ timeMs, stage, partition, partitions }: Watermark): void {
    const timesMs = this.#timesMs.get(stage);
    if (!timesMs) return;
    const isGrown = timesMs.length < partitions;
    while (timesMs.length < partitions) timesMs.push(0);
    const beforeMs = timesMs[partition] ?? 0;
    timesMs[partition] = Math.max(beforeMs, timeMs);
    if (isGrown || beforeMs === this.#leastMs) this.#leastMs = Math.min(...this.toJSON().flat());
  }

  toJSON(): number[][] {
    return [...this.#timesMs.values()];
  }
}
