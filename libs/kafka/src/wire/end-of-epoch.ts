import type { Broker } from 'kafkajs';
import { checkCode, rawRequest } from './raw-request.js';

const OFFSET_FOR_LEADER_EPOCH = {
  apiKey: 23,
  apiName: 'OffsetForLeaderEpoch',
  apiVersion: 3,
  isFlexible: false,
};

export interface EpochQuery {
  readonly topic: string;
  readonly partition: number;
  readonly currentEpoch: number;
  readonly earlierEpoch: number;
}

/**
 * The offset up to which the leader's log is that of an earlier leader, or undefined if it cannot
 * tell. It is how the Java client detects truncation, and kafkajs does not have it.
 */
export async function endOfEpoch(leader: Broker, query: EpochQuery): Promise<number | undefined> {
  const [endOffset = -1] = await rawRequest(
    leader,
    OFFSET_FOR_LEADER_EPOCH,
    (body) => {
      body.writeInt32(-1); // We are no replica.
      body.structures([query.topic], (name) => {
        body.text(name).structures([query], ({ partition, currentEpoch, earlierEpoch }) => {
          body.writeInt32(partition).writeInt32(currentEpoch).writeInt32(earlierEpoch);
        });
      });
    },
    (body) => {
      body.forward(4); // The throttle time.
      const topics = body.structures(() => {
        body.text();
        return body.structures(() => {
          checkCode(body.readInt16());
          body.forward(8); // The partition and the epoch.
          return Number(body.readInt64());
        });
      });
      return topics.flat();
    },
  );
  return endOffset < 0 ? undefined : endOffset;
}
