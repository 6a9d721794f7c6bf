import { followTopic, type KafkaLog, type KafkaSettings } from '@wiki-edits/kafka';
import type { Connection } from '@wiki-edits/observability';
import type { LogRecord } from '@wiki-edits/runtime';
import { HISTORY_LIMITS } from '../results/history.js';

/** The results that the page has must cover all that their topic held this long ago. */
const CURRENT_FOR_MS = 20_000;

export interface SinkRecords {
  readonly topic: string;
  readonly records: readonly LogRecord[];
  /** They are a partition's first, and the rewind left earlier ones unread. */
  readonly afterSkipped: boolean;
  /** They were not in the topic when the following began. */
  readonly areNew: boolean;
}

interface Following {
  readonly connection: Connection;
  readonly ended: Promise<void>;
}

/** Follows each of a job's sinks, from when it exists. */
export class SinkFollowers {
  readonly #following = new Map<string, Following>();
  readonly #filled = new Set<string>();
  /** On the monotonic clock: all that each topic held at this moment has been read. */
  readonly #readUntilMs = new Map<string, number>();

  constructor(
    private readonly settings: KafkaSettings,
    private readonly topics: readonly string[],
    private readonly connection: (name: string) => Connection,
    private readonly read: (records: SinkRecords) => void,
  ) {}

  get isFilling(): boolean {
    return this.#filled.size < this.#following.size;
  }

  /** Those that have had records for a long time which we have not read. */
  get unreadTopics(): string[] {
    const sinceMs = performance.now() - CURRENT_FOR_MS;
    return [...this.#filled].filter((topic) => (this.#readUntilMs.get(topic) ?? 0) < sinceMs);
  }

  get problem(): string | undefined {
    return [...this.#following.values()].find(({ connection }) => connection.isDown)?.connection
      .problem;
  }

  /** A topic that is not there yet is no fault: the job has not started. */
  async followNew(log: KafkaLog, stop: AbortSignal): Promise<void> {
    for (const [at, topic] of this.topics.entries()) {
      const partitions = this.#following.has(topic) ? 0 : await log.partitionCount(topic);
      if (partitions === 0) continue;
      const connection = this.connection(at === 0 ? 'kafka-consumer' : `kafka-consumer:${topic}`);
      const rewind = Math.ceil(HISTORY_LIMITS.results / partitions);
      const follower = {
        read: (records: readonly LogRecord[], afterSkipped: boolean): void => {
          this.read({ topic, records, afterSkipped, areNew: this.#filled.has(topic) });
        },
        caughtUp: (): void => {
          this.#filled.add(topic);
          this.#readUntilMs.set(topic, performance.now());
        },
        readUntil: (timeMs: number): void => {
          this.#readUntilMs.set(topic, Math.max(timeMs, this.#readUntilMs.get(topic) ?? 0));
        },
      };
      const ended = followTopic({ ...this.settings, topic, rewind }, connection, follower, stop);
      this.#following.set(topic, { connection, ended });
    }
  }

  async ended(): Promise<void> {
    await Promise.all(Array.from(this.#following.values(), ({ ended }) => ended));
  }
}
