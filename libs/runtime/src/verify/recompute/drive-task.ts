import type { Commit, InputRecord, Now, Task } from '@wiki-edits/stream';

/** The clock plays no part in a replay. With this one no record is ahead of it, and no silence passes. */
const NO_CLOCK: Now = { wallMs: Infinity, monotonicMs: 0 };

export const WITHOUT_SILENCE = { idleDelayMs: 0, holdUntilMs: Infinity, capacity: Infinity };

/** Has a task read some records, and gives all that it would commit. The job must have no `mapAsync`. */
export async function* commitsFrom(
  task: Task,
  records: readonly InputRecord[],
): AsyncGenerator<Commit> {
  const nextOffset = (records.at(-1)?.offset ?? -1) + 1;
  const batch = { records, nextOffset, endOffset: Infinity, askedAtMs: 0 };
  for (let isDone = records.length === 0; !isDone;) {
    isDone = task.read(batch, NO_CLOCK, () => false);
    if (task.decoding) {
      await task.decoding;
    } else {
      const commit = await task.takeCommit();
      task.confirmCommit();
      yield commit;
    }
  }
}
