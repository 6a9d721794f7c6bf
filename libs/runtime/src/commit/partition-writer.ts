import type { Commit, Plan, Stage, Write } from '@wiki-edits/stream';
import { encodeMetadata } from '../formats/checkpoint-metadata.js';
import { getCheckpointTopic, serializeCheckpointRecord } from '../formats/checkpoint-record.js';
import { RecordFormat } from '../formats/record-format.js';
import { needsFragments, splitIntoFragments } from '../formats/shuffle-fragments.js';
import { totalsAfter, type Totals } from '../formats/totals.js';
import type {
  BatchLimit,
  LogIdentity,
  OutputRecord,
  Send,
  StoredOffset,
  Transaction,
  Writer,
} from '../log/log.js';
import { chunksOf } from './chunks.js';
import { fitLetter, fitWhole } from './fit-letter.js';

export interface Destination {
  readonly topic: string;
  readonly limit: BatchLimit;
  /** It takes records as they came, which may be too large for it. */
  readonly takesLetters: boolean;
  /** It is asked for once, and only if a record needs it. */
  readonly countPartitions: () => Promise<number>;
}

export interface WriterPlace {
  readonly plan: Plan;
  readonly stage: Stage;
  readonly partition: number;
  /** Of the log that the task reads. */
  readonly input: LogIdentity;
  /** Of the topic that the task reads. */
  readonly partitionCount: number;
}

/** Publishes for one task. After any error its outcome is unknown: throw it away. */
export class PartitionWriter {
  /** What its last successful commit has stored. */
  committed: StoredOffset | undefined;
  readonly #partitionCounts = new Map<string, number>();

  constructor(
    private readonly writer: Writer,
    private readonly place: WriterPlace,
    /** In the order in which they are written to. */
    private readonly destinations: readonly Destination[],
    /** Those that are stored with the offset. */
    private totals?: Totals,
  ) {}

  /** One transaction: all of the writes, and the checkpoint after them. */
  async commit(commit: Pick<Commit, 'writes' | 'checkpoint' | 'tally'>): Promise<void> {
    const { writes, checkpoint } = commit;
    const { plan, stage, partition, input } = this.place;
    const format = new RecordFormat(plan, stage, partition, checkpoint.commits);
    const sends = this.destinations.map((to) => ({
      to,
      own: writes.filter(({ topic }) => topic === to.topic),
    }));
    for (const { to, own } of sends) {
      const isCountNeeded = !to.takesLetters && own.some(({ key }) => key === null);
      if (!isCountNeeded || this.#partitionCounts.has(to.topic)) continue;
      this.#partitionCounts.set(to.topic, await to.countPartitions());
    }

    // No abort on failure: the next fence settles this transaction, whatever became of it.
    const transaction = await this.writer.begin();
    const totals = totalsAfter(this.totals, commit, plan);
    const metadata = encodeMetadata(checkpoint, plan, input, totals);
    const { offset } = checkpoint;
    await this.#sendOffset(transaction, offset, metadata);
    for (const { to, own } of sends) {
      for (const messages of chunksOf(this.#recordsOf(own, format), to.limit.bytes)) {
        await transaction.send(to.topic, fitToTopic(messages, to));
      }
    }
    await this.#sendDurableCheckpoint(transaction, offset, metadata);
    await transaction.commit();
    this.committed = { offset, metadata };
    this.totals = totals;
  }

  /** Commits `stored` unchanged, so that the group's offset and the durable checkpoint are equal. */
  async recommit(stored: StoredOffset): Promise<void> {
    const { offset } = stored;
    const metadata = stored.metadata ?? '';
    const transaction = await this.writer.begin();
    await this.#sendOffset(transaction, offset, metadata);
    await this.#sendDurableCheckpoint(transaction, offset, metadata);
    await transaction.commit();
  }

  async #sendOffset(transaction: Transaction, offset: number, metadata: string): Promise<void> {
    const { plan, stage, partition } = this.place;
    await transaction.sendOffset({
      group: plan.group,
      topic: stage.topic,
      partition,
      offset,
      metadata,
    });
  }

  async #sendDurableCheckpoint(
    transaction: Transaction,
    offset: number,
    metadata: string,
  ): Promise<void> {
    const { plan, stage, partition, input, partitionCount } = this.place;
    const topic = getCheckpointTopic(plan);
    if (topic === undefined) return;
    const checkpoint = { offset, metadata, topicId: input.topicId, partitionCount };
    const messages = [serializeCheckpointRecord(stage.topic, partition, checkpoint)];
    await transaction.send(topic, { messages });
  }

  *#recordsOf(writes: readonly Write[], format: RecordFormat): Generator<OutputRecord> {
    for (const write of writes) {
      const count = write.key === null ? this.#partitionCounts.get(write.topic) : undefined;
      if (count === undefined) {
        const record = format.recordOf(write);
        if (write.kind !== 'shuffled' || !needsFragments(record)) yield record;
        else yield* splitIntoFragments(record, `${this.place.stage.index}-${this.place.partition}`);
      } else if (write.kind === 'watermark') {
        const record = format.recordOf(write);
        for (let partition = 0; partition < count; partition++) yield { ...record, partition };
      } else {
        // Results with no key would otherwise be spread about, and lose their order.
        yield format.recordOf(write, this.place.partition % count);
      }
    }
  }
}

/** A record that exceeds its topic's limit comes alone. If a result is too large even gzipped, the broker rejects it. */
function fitToTopic(messages: readonly OutputRecord[], { limit, takesLetters }: Destination): Send {
  const [first, second] = messages;
  if (!first || second) return { messages };
  return takesLetters ? fitLetter(first, limit) : (fitWhole(first, limit) ?? { messages });
}
