import type { Broker } from 'kafkajs';
import { checkCode, rawRequest } from './raw-request.js';

const OFFSET_FETCH = { apiKey: 9, apiName: 'OffsetFetch', apiVersion: 7, isFlexible: true };
const UNSTABLE_OFFSET_COMMIT = 88;

/**
 * The partitions whose offset is in a transaction that the group's coordinator holds open. kafkajs
 * stops short of the version of OffsetFetch that tells.
 */
export function pendingOffsets(
  coordinator: Broker,
  { group, topic, partitions }: { group: string; topic: string; partitions: readonly number[] },
): Promise<number[]> {
  return rawRequest(
    coordinator,
    OFFSET_FETCH,
    (body) => {
      body.text(group).structures([topic], (name) => {
        body.text(name).values(partitions, (partition) => body.writeInt32(partition));
      });
      body.writeBoolean(true); // Only stable offsets.
    },
    (body) => {
      body.forward(4); // The throttle time.
      const pending = body.structures(() => {
        body.text();
        return body.structures(() => {
          const partition = body.readInt32();
          body.forward(12); // The offset and its leader epoch.
          body.text();
          const code = body.readInt16();
          if (code === UNSTABLE_OFFSET_COMMIT) return [partition];
          checkCode(code);
          return [];
        });
      });
      checkCode(body.readInt16());
      return pending.flat(2);
    },
  );
}
