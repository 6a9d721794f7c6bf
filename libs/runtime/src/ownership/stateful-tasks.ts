import type { Task } from '@wiki-edits/stream';
import type { LogIdentity, StoredOffset } from '../log/log.js';
import type { PresentLog } from '../restore/resume-point.js';
import type { Place } from './contract.js';
import { labelOf } from './places.js';

/** A task that has stopped with no commit failed or in doubt. */
export interface KeptTask {
  readonly task: Task;
  /** The offset that it last committed, or else that it started from. */
  readonly stored: StoredOffset;
  /** Of the log that it has read. */
  readonly input: LogIdentity;
}

/**
 * A member's tasks that have a changelog. It keeps them from one takeover to the next, so that a
 * partition which stays on the member need not read its changelog again.
 */
export class StatefulTasks {
  readonly #running = new Map<string, Task>();
  #kept = new Map<string, KeptTask>();

  runningAt(place: Place): Task | undefined {
    return this.#running.get(labelOf(place));
  }

  isKept(place: Place): boolean {
    return this.#kept.has(labelOf(place));
  }

  /** Frees the states of the partitions that have gone to other members. */
  assign(places: readonly Place[]): void {
    const labels = new Set(places.map(labelOf));
    this.#kept = new Map([...this.#kept].filter(([label]) => labels.has(label)));
  }

  /**
   * The kept task, if it can go on. Call it with the offset that was read after fencing. Every commit
   * to a changelog also changes that offset or its metadata. So if both are the task's own, nobody
   * else has written since, and what it holds follows from what is stored.
   */
  keptAt(place: Place, stored: StoredOffset | undefined, present: PresentLog): Task | undefined {
    const kept = this.#kept.get(labelOf(place));
    const { topicId, leaderEpoch } = present.leader.identityOf(place.partition);
    const isCurrent =
      kept !== undefined &&
      kept.stored.offset === stored?.offset &&
      kept.stored.metadata === stored.metadata &&
      // It has read past that offset, and another leader's log may have other records there.
      kept.input.topicId === topicId &&
      kept.input.leaderEpoch === leaderEpoch &&
      stored.offset >= present.startOffset;
    if (!isCurrent) this.#kept.delete(labelOf(place));
    return isCurrent ? kept.task : undefined;
  }

  started(place: Place, task: Task): void {
    if (!place.stage.changelogTopic) return;
    this.#kept.delete(labelOf(place));
    this.#running.set(labelOf(place), task);
  }

  /** Without `kept`, the task is thrown away. */
  stopped(place: Place, kept?: KeptTask): void {
    if (this.#running.delete(labelOf(place)) && kept) this.#kept.set(labelOf(place), kept);
  }
}
