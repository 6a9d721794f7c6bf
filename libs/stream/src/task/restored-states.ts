import type { Plan, Stage } from '../plan/stage.js';
import { isFragmentKey } from '../state/changelog-fragments.js';
import { isPositionKey, type Position } from './inputs/position.js';
import { StatefulRunner } from './stateful-runner.js';

/**
 * Takes a changelog's records in order, for the task that is made afterwards. They go straight into
 * that task's stores: gathering their texts first would take twice the memory.
 */
export class RestoredStates {
  readonly runner: StatefulRunner;
  /** Undefined before the task's first commit. */
  position: Position | undefined;

  constructor(
    plan: Plan,
    private readonly stage: Stage,
  ) {
    this.runner = new StatefulRunner(plan, stage, true);
  }

  /** How many keys the changelog has. */
  get size(): number {
    return this.runner.changelogKeyCount + (this.position ? 1 : 0);
  }

  /** Takes the changelog's next record. A null value is a tombstone. Call `finish` after the last. */
  applyRecord(key: Buffer | null, value: Buffer | null): void {
    if (isPositionKey(this.stage, key)) {
      this.position = value === null ? undefined : (JSON.parse(value.toString()) as Position);
    } else if (key && isFragmentKey(key)) {
      this.runner.fragments.restoreFragment(key, value);
    } else {
      this.runner.stores.restore(key?.toString() ?? '', value?.toString() ?? null);
    }
  }

  finish(): void {
    for (const [key, text] of this.runner.fragments.joinRestored()) {
      this.runner.stores.restore(key, text);
    }
  }
}
