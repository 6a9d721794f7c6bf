import { setImmediate } from 'node:timers/promises';
import type { InProcessJob } from '../in-process-job.js';
import type { SinkResult } from '../result-format.js';
import type { Lines } from './read-text.js';

/** Runs a job on lines, each stamped as it is read, and returns their number. */
export async function linesInProcess(
  lines: Lines,
  job: InProcessJob,
  publish: (results: SinkResult[]) => Promise<void>,
  stop: AbortSignal,
): Promise<number> {
  let count = 0;
  try {
    for await (const group of lines) {
      stop.throwIfAborted();
      const timeMs = Date.now();
      await publish(group.flatMap((value) => job.add({ key: null, value }, timeMs)));
      count += group.length;
      // Writing to a file never waits, so a signal would not get its turn.
      await setImmediate();
    }
  } finally {
    if (!stop.aborted) await publish(job.finish());
  }
  return count;
}
