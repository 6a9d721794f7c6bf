import { throttledWarning, type Logger, type Warn } from '@wiki-edits/observability';
import { labelOf, type PartitionContext, type Place } from '@wiki-edits/runtime';
import { getHeapUsage } from '@wiki-edits/stream';

/** The fraction of the heap above which it warns. */
const WARNING_HEAP_FRACTION = 0.6;
/** The heap is looked at whenever the member's states have grown by this many keys, or their like in bytes. */
const KEYS_BETWEEN_LOOKS = 10_000;
const BYTES_LIKE_A_KEY = 100;

/** Says that a job's state is growing too large, while there is still time to act. */
export class StateWarnings {
  readonly #ofHeap: Warn;
  /** By partition: its keys, with its bytes counted as keys. */
  readonly #weights = new Map<string, number>();
  #weight = 0;
  #lookedAtWeight = 0;

  constructor(log: Logger) {
    this.#ofHeap = throttledWarning(log);
  }

  read(context: PartitionContext): void {
    const { stage, partition, task } = context;
    if (!stage.changelogTopic || !task.storeSize) return;
    const { keys, bytes } = task.storeSize;
    const fields = { topic: stage.topic, partition, keys, bytes };
    this.#setWeight(context, keys + bytes / BYTES_LIKE_A_KEY);
    if (this.#weight < this.#lookedAtWeight + KEYS_BETWEEN_LOOKS) return;
    this.#lookedAtWeight = this.#weight;
    const heapUsage = getHeapUsage();
    if (heapUsage < WARNING_HEAP_FRACTION) return;
    this.#ofHeap(
      { ...fields, heapPercent: Math.round(100 * heapUsage) },
      "The job's state is filling this member's heap. Run more members, or give each more memory " +
        '(--max-old-space-size in NODE_OPTIONS).',
    );
  }

  released(place: Place): void {
    this.#setWeight(place, 0);
  }

  #setWeight(place: Place, weight: number): void {
    this.#weight += weight - (this.#weights.get(labelOf(place)) ?? 0);
    this.#weights.set(labelOf(place), weight);
    this.#lookedAtWeight = Math.min(this.#lookedAtWeight, this.#weight);
  }
}
