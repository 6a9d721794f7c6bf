import type { Position } from '@wiki-edits/runtime';
import type { Broker } from 'kafkajs';
import type { AbortedTransaction } from './committed-records.js';
import { checkCode, rawRequest, supports, type ResponseBody } from './raw-request.js';

const FETCH = { apiKey: 1, apiName: 'Fetch' };
/** From Kafka 3.1. It is refused once the topic has been deleted, even if another has its name. */
const BY_TOPIC_ID = { ...FETCH, apiVersion: 13, isFlexible: true };
/** The first version that has zstd, and the last that only a leader answers. */
const BY_TOPIC_NAME = { ...FETCH, apiVersion: 10, isFlexible: false };

const NONE = -1;
const READ_COMMITTED = 1;
const PARTITION_BYTES = 1024 * 1024;
/** A larger response outlives V8's young generation, and then takes a full collection to free. */
const RESPONSE_BYTES = 1024 * 1024;

export interface RawFetch {
  readonly topic: string;
  readonly topicId?: string;
  /** Only the first partition with records may exceed the size limits. */
  readonly positions: readonly Position[];
  /**
   * Any replica answers the newer version, so a former leader would go on serving us its lagging
   * copy. A broker refuses a fetch that names another epoch than its own.
   */
  readonly leaderEpochOf?: (partition: number) => number;
  readonly maxWaitMs: number;
}

export interface RawPartition {
  readonly partition: number;
  readonly errorCode: number;
  readonly highWatermark: number;
  /** Where the first open transaction starts, or else the high watermark. */
  readonly stableOffset: number;
  readonly aborted: readonly AbortedTransaction[];
  readonly batches: Buffer;
}

/** A fetch whose record batches are left as bytes. Over its quota, it is answered with no partition. */
export async function rawFetch(broker: Broker, fetch: RawFetch): Promise<RawPartition[]> {
  const { topic, positions, leaderEpochOf, maxWaitMs } = fetch;
  const topicId = supports(broker, BY_TOPIC_ID) ? fetch.topicId : undefined;
  const isById = topicId !== undefined;
  const { partitions } = await rawRequest(
    broker,
    isById ? BY_TOPIC_ID : BY_TOPIC_NAME,
    (body) => {
      body.writeInt32(NONE); // We are no replica.
      body.writeInt32(maxWaitMs).writeInt32(1).writeInt32(RESPONSE_BYTES).writeInt8(READ_COMMITTED);
      body.writeInt32(0).writeInt32(NONE); // No fetch session.
      body.structures([topic], (name) => {
        (isById ? body.uuid(topicId) : body.text(name)).structures(positions, (position) => {
          const { partition, offset } = position;
          body.writeInt32(partition).writeInt32(leaderEpochOf?.(partition) ?? NONE);
          body.writeInt64(offset);
          if (isById) body.writeInt32(NONE); // The epoch of the last record fetched.
          body.writeInt64(NONE).writeInt32(PARTITION_BYTES);
        });
      });
      body.structures([], String); // The topics that leave the session.
      if (isById) body.text(''); // Our rack.
    },
    (body) => {
      // By this name kafkajs finds it, and holds the connection's next request back for that long.
      const clientSideThrottleTime = body.readInt32();
      checkCode(body.readInt16());
      body.forward(4); // The session's id.
      const topics = body.structures(() => {
        if (isById) body.uuid();
        else body.text();
        return body.structures(() => readPartition(body, isById));
      });
      return { clientSideThrottleTime, partitions: topics.flat() };
    },
  );
  return partitions;
}

function readPartition(body: ResponseBody, isById: boolean): RawPartition {
  const partition = body.readInt32();
  const errorCode = body.readInt16();
  const highWatermark = Number(body.readInt64());
  const stableOffset = Number(body.readInt64());
  body.forward(8); // The start of the log.
  const aborted = body.structures(() => {
    return { producerId: body.readInt64(), firstOffset: Number(body.readInt64()) };
  });
  if (isById) body.forward(4); // The preferred replica.
  return { partition, errorCode, highWatermark, stableOffset, aborted, batches: body.bytes() };
}
