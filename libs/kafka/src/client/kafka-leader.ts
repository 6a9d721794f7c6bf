import { setTimeout } from 'node:timers/promises';
import type { Answer, Leader, LogIdentity, Position } from '@wiki-edits/runtime';
import type { Broker } from 'kafkajs';
import { committedRecords } from '../wire/committed-records.js';
import { endOfEpoch } from '../wire/end-of-epoch.js';
import { MarkerWatch } from '../wire/marker-watch.js';
import { rawFetch, type RawPartition } from '../wire/raw-fetch.js';
import { epochIn, type TopicLeaders } from '../wire/raw-metadata.js';
import { checkedBatches } from './checked-batches.js';
import { needing, partitionRefusal } from './refusals.js';

/** kafkajs also waits for as long as the broker has asked. */
const THROTTLED_PAUSE_MS = 20;

type Unpacked = Answer & { readonly hasRecords: boolean; readonly isServed: boolean };

export interface LeaderHooks {
  /** Comes before each fetch, and throws if another broker is known to have taken over. */
  readonly check?: () => void;
  readonly onFailure: () => void;
  readonly warn: (message: string) => void;
}

/** One broker's partitions of a topic, for as long as they keep that leader and the topic its id. */
export class KafkaLeader implements Leader {
  readonly #markerWatches = new Map<number, MarkerWatch>();

  constructor(
    private readonly broker: Broker,
    private readonly topic: string,
    readonly partitions: readonly number[],
    private readonly metadata: TopicLeaders,
    private readonly hooks: LeaderHooks,
  ) {}

  identityOf(partition: number): LogIdentity {
    return { topicId: this.metadata.topicId, leaderEpoch: this.#epochOf(partition) };
  }

  endOfEpoch(partition: number, earlierEpoch: number): Promise<number | undefined> {
    const { broker, topic } = this;
    const currentEpoch = this.#epochOf(partition);
    return endOfEpoch(broker, { topic, partition, currentEpoch, earlierEpoch });
  }

  async fetch(positions: readonly Position[], maxWaitMs: number): Promise<Answer[]> {
    try {
      this.hooks.check?.();
      const answerFor = await this.#fetchRaw(positions, maxWaitMs);
      const unpacking = positions.map((position) => this.#unpack(position, answerFor(position)));
      const answers = await Promise.all(unpacking);
      const isAnyServed = answers.some(({ isServed }) => isServed);
      // The fields are named one by one. At 500 fetches a second, a spread here leaves 1 MB of garbage a second in the old heap.
      return answers.map(({ partition, endOffset, nextOffset, slices, isServed, hasRecords }) => {
        const isCrowdedOut = hasRecords && !isServed && isAnyServed;
        return { partition, endOffset, nextOffset, slices, isCrowdedOut };
      });
    } catch (error) {
      this.hooks.onFailure();
      throw error;
    }
  }

  async #fetchRaw(
    positions: readonly Position[],
    maxWaitMs: number,
  ): Promise<(position: Position) => RawPartition> {
    const { broker, topic } = this;
    const { topicId } = this.metadata;
    const request = { topic, topicId, positions, maxWaitMs, leaderEpochOf: this.#epochOf };
    const ask = (): Promise<RawPartition[]> =>
      needing(`Read on the topic ${topic}`, rawFetch(broker, request).then(this.#unlessRefused));

    let answers = await ask();
    // An answer with no partitions is the broker's way to enforce a quota. It says nothing of the log.
    while (answers.length === 0) answers = await setTimeout(THROTTLED_PAUSE_MS).then(ask);
    const byPartition = new Map(answers.map((answer) => [answer.partition, answer]));
    return ({ partition }) => {
      const answer = byPartition.get(partition);
      if (!answer) throw new Error(`the broker left partition ${partition} of ${topic} unanswered`);
      return answer;
    };
  }

  async #unpack(position: Position, fetched: RawPartition): Promise<Unpacked> {
    const { partition, offset } = position;
    const place = `partition ${partition} of ${this.topic}`;
    const { batches, highWatermark, aborted } = await checkedBatches(fetched, {
      offset,
      place,
      fetchAgain: async () => (await this.#fetchRaw([position], 0))(position),
      warn: this.hooks.warn,
    });
    for (const unmarked of this.#markerWatchOf(partition).unmarkedIn(batches, offset)) {
      this.hooks.warn(
        `The broker has lost the marker of a transaction at offset ${unmarked} of ${place}, so its ` +
          "records share the outcome of that producer's next one. Results may be wrong: check them with verify.",
      );
    }
    return {
      partition,
      isServed: batches.length > 0,
      hasRecords: fetched.stableOffset > offset,
      endOffset: highWatermark,
      nextOffset: Math.max(offset, (batches.at(-1)?.lastOffset ?? -1) + 1),
      slices: committedRecords(batches, aborted, offset),
    };
  }

  #markerWatchOf(partition: number): MarkerWatch {
    const watch = this.#markerWatches.get(partition) ?? new MarkerWatch();
    this.#markerWatches.set(partition, watch);
    return watch;
  }

  readonly #unlessRefused = (answers: RawPartition[]): RawPartition[] => {
    const refused = answers.find(({ errorCode }) => errorCode !== 0);
    if (refused) throw partitionRefusal(this.topic, refused.partition, refused.errorCode);
    return answers;
  };

  readonly #epochOf = (partition: number): number => epochIn(this.metadata, partition);
}
