import { backoffMs } from '@wiki-edits/lifecycle';
import type { RetryPolicy } from '../calls/caller.js';
import { TaskStoppedError } from '../exceptions.js';
import { reasonOf } from '../reasons.js';

/** It gives up after about three seconds, which is before most test runners do. */
export const IN_A_TEST: RetryPolicy = {
  backoff: { firstMs: 10, longestMs: 200 },
  mostAttempts: 20,
};

/** For a decoder or an encoder, for which a job on Kafka would wait. */
export async function retrying<T>(attempt: () => Promise<T>): Promise<T> {
  for (let failures = 1; ; failures++) {
    try {
      return await attempt();
    } catch (cause) {
      if (cause instanceof TaskStoppedError) throw cause;
      if (failures === IN_A_TEST.mostAttempts)
        throw new Error(`${reasonOf(cause)}. On Kafka the job would wait.`, { cause });
    }
    await new Promise((wake) => setTimeout(wake, backoffMs(IN_A_TEST.backoff, failures - 1)));
  }
}
