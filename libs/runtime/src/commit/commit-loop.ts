import type { Commit, Task } from '@wiki-edits/stream';

const LARGE_RECORDS = 20_000;

/**
 * Shared by a member's tasks, so that its large transactions run one at a time. Side by side they
 * would share the CPU, all pass the time limit together, and do so again after every takeover.
 */
export class LargeCommits {
  #last: Promise<unknown> = Promise.resolve();

  inTurn(commit: () => Promise<void>): Promise<void> {
    const turn = this.#last.then(commit);
    this.#last = Promise.allSettled([turn]);
    return turn;
  }
}

/**
 * Commits a task's finished work, one transaction at a time, while reading goes on. The work is taken
 * only when its transaction starts, so a state that changes often meanwhile is written once. After a
 * failure it commits nothing more.
 */
export class CommitLoop {
  #committing: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;
  #timerAtMs = Infinity;
  #startedAtMs = -Infinity;
  #isOver = false;
  #hasFailed = false;

  constructor(
    private readonly task: Pick<Task, 'commitWithinMs' | 'takeCommit' | 'isFull'>,
    private readonly commit: (commit: Commit) => Promise<void>,
    private readonly onFailure: (error: unknown) => void,
    private readonly large = new LargeCommits(),
  ) {}

  /** No commit is under way, has failed, or is needed. */
  get isIdle(): boolean {
    return !this.#committing && !this.#isOver && this.task.commitWithinMs === Infinity;
  }

  /** Call it when the task may have finished some work. */
  readonly check = (): void => {
    if (this.#committing || this.#isOver) return;
    const { commitWithinMs } = this.task;
    if (commitWithinMs === Infinity) return;
    const [atMs, nowMs] = [this.#startedAtMs + commitWithinMs, performance.now()];
    if (atMs <= nowMs) {
      this.#start();
    } else if (atMs !== this.#timerAtMs) {
      clearTimeout(this.#timer);
      this.#timerAtMs = atMs;
      this.#timer = setTimeout(this.#start, atMs - nowMs);
    }
  };

  /** Resolves once the task has room for more work, or a commit has failed. */
  async untilRoom(): Promise<void> {
    while (this.task.isFull && this.#committing) await this.#committing;
  }

  /** Commits what is left, and stops. Returns whether all that it took of the task is published. */
  async settle(): Promise<boolean> {
    await this.#committing;
    if (!this.#committing && this.task.commitWithinMs < Infinity) this.#start();
    this.#isOver = true;
    clearTimeout(this.#timer);
    await this.#committing;
    return !this.#hasFailed;
  }

  readonly #start = (): void => {
    clearTimeout(this.#timer);
    this.#timerAtMs = Infinity;
    if (this.#isOver || this.task.commitWithinMs === Infinity) return;
    this.#startedAtMs = performance.now();
    this.#committing = this.#commitOnce().then(
      () => {
        this.#committing = undefined;
        this.check();
      },
      (error: unknown) => {
        // A later checkpoint would skip the failed results.
        this.#isOver = this.#hasFailed = true;
        this.#committing = undefined;
        this.onFailure(error);
      },
    );
  };

  async #commitOnce(): Promise<void> {
    const taking = this.task.takeCommit();
    const taken = taking instanceof Promise ? await taking : taking;
    const isLarge = taken.weight > LARGE_RECORDS;
    await (isLarge ? this.large.inTurn(() => this.commit(taken)) : this.commit(taken));
  }
}
