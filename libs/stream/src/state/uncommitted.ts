/**
 * What a store's states were before the changes that are not yet committed. A query answers from
 * these, because a change may yet be rolled back.
 */
export class Uncommitted<V> {
  /** By changelog key: the states that each run of changes has replaced. The oldest run is first. */
  readonly #runs = [new Map<string, V | undefined>()];
  /** How many of the runs are in the transaction that is under way. */
  #committing = 0;

  replaced(id: string, before: V | undefined): void {
    const run = this.#runs.at(-1);
    if (run?.has(id) === false) run.set(id, before);
  }

  /** The changes so far have been written to the outbox. */
  endRun(): void {
    this.#runs.push(new Map());
  }

  /** The outbox has been taken for a transaction. */
  beginCommit(): void {
    this.#committing = this.#runs.length - 1;
  }

  confirmCommit(): void {
    this.#runs.splice(0, this.#committing);
    this.#committing = 0;
  }

  committedState(id: string, live: V | undefined): V | undefined {
    const run = this.#runs.find((each) => each.has(id));
    return run ? run.get(id) : live;
  }
}
