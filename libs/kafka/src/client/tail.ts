import { unlessAborted } from '@wiki-edits/lifecycle';
import type { Connection } from '@wiki-edits/observability';
import { scan, type LogRecord } from '@wiki-edits/runtime';
import { retryOf } from '@wiki-edits/stream';
import type { Kafka } from 'kafkajs';
import { retryWithKafka, type KafkaSettings } from './client.js';
import { describeFailure } from './describe-failure.js';
import { KafkaLog } from './kafka-log.js';

/** As far back as an aggregator remembers ids by default. */
const MOST_OFFSETS = 10_000;
const MOST_OFFSETS_IN_ALL = 500_000;

export interface PartitionTail<T> {
  readonly records: readonly T[];
  /** No earlier record is left in the partition. */
  readonly isWhole: boolean;
}

/**
 * What `read` makes of each partition's last records. It tries until it succeeds, or `stop`. Retried
 * records are left out, because their stamps do not tell how far a producer had got.
 */
export async function readTail<T>(
  settings: KafkaSettings & { readonly topic: string },
  read: (record: LogRecord) => T,
  connection: Connection,
  stop: AbortSignal,
): Promise<PartitionTail<T>[]> {
  const { topic, brokers } = settings;
  const done = new AbortController();
  let tails: PartitionTail<T>[] = [];

  const attempt = async (kafka: Kafka): Promise<void> => {
    const log = new KafkaLog(kafka);
    const partitions = await log.bounds(topic);
    const reach = Math.min(MOST_OFFSETS, Math.floor(MOST_OFFSETS_IN_ALL / partitions.length));
    const found: PartitionTail<T>[] = [];
    for (const bounds of partitions) {
      const startOffset = Math.max(bounds.startOffset, bounds.endOffset - reach);
      const records: T[] = [];
      for await (const record of scan(log, { ...bounds, topic, startOffset })) {
        if (!retryOf(record)) records.push(read(record));
      }
      found.push({ records, isWhole: startOffset === bounds.startOffset });
    }
    tails = found;
    done.abort();
  };

  await retryWithKafka(
    settings,
    (kafka) => unlessAborted(attempt(kafka), stop),
    (error) => {
      connection.down(`${describeFailure(brokers, error)}; still trying`);
    },
    AbortSignal.any([stop, done.signal]),
  );
  return tails;
}
