/** How many more items a task may send after a long pause. */
const EXTRA_WEIGHT = 40_000;

/**
 * Keeps a task near the slowest of its peers. In a backlog one partition can be a day ahead of
 * another, and all that it sent meanwhile would wait in the next stage's gates.
 *
 * It counts items and not time, because no length of time is right for every rate. The slowest task
 * waits only to be told that it is the slowest, so some task always moves.
 */
export class Pacer {
  /** What the task has sent ahead of the slowest, with its clock at each sending, the oldest first. */
  #ahead: { readonly clockMs: number; readonly weight: number }[] = [];
  #weight = 0;
  #extraWeight = 0;

  constructor(private readonly mostAhead: number) {}

  get wantsUpdate(): boolean {
    return this.#weight > this.mostAhead / 2;
  }

  get isHeld(): boolean {
    return this.#weight > this.mostAhead + this.#extraWeight;
  }

  /**
   * A paused task cannot reach the end of its partition, so it never becomes idle. If its whole topic
   * has paused, the slower partitions would then follow it, and their next records would be late.
   * This lets it read a short remainder. The limit falls again once the others have caught up.
   */
  raiseLimit(): void {
    this.#extraWeight = EXTRA_WEIGHT;
  }

  sent(clockMs: number, weight: number): void {
    if (weight === 0) return;
    this.#ahead.push({ clockMs, weight });
    this.#weight += weight;
  }

  /** `slowestMs` is the least clock that any peer has committed. Returns whether that has made room. */
  update(slowestMs: number): boolean {
    const before = this.#weight;
    this.#ahead = this.#ahead.filter(({ clockMs }) => clockMs > slowestMs);
    this.#weight = this.#ahead.reduce((total, { weight }) => total + weight, 0);
    if (!this.wantsUpdate) this.#extraWeight = 0;
    return this.#weight < before;
  }
}
