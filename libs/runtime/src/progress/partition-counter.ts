import { inTime } from '@wiki-edits/lifecycle';
import type { Log } from '../log/log.js';

interface Requests {
  /** The latest request that has been sent or is queued. */
  last: Promise<number>;
  /** It is not sent until the one before it has ended, so later callers can share it. */
  isQueued: boolean;
}

/** Reads the partition counts of sources, with at most one request in flight for each topic. */
export class PartitionCounter {
  readonly #requests = new Map<string, Requests>();

  constructor(private readonly log: Pick<Log, 'partitionCount'>) {}

  /** The answer to a request that is sent after this call. */
  countPartitions(topic: string): Promise<number> {
    const previous = this.#requests.get(topic);
    if (previous?.isQueued) return previous.last;
    const requests: Requests = {
      isQueued: true,
      last: Promise.allSettled([previous?.last]).then(() => {
        requests.isQueued = false;
        return inTime(`counting the partitions of ${topic}`, this.log.partitionCount(topic));
      }),
    };
    this.#requests.set(topic, requests);
    return requests.last;
  }
}
