import { repeatRefused, type GroupOffset, type TransientRefusal } from '@wiki-edits/runtime';
import type { Transaction } from 'kafkajs';

/** The broker is still writing the markers of this transactional id's last transaction. */
export const BUSY: TransientRefusal = {
  types: ['CONCURRENT_TRANSACTIONS'],
  everyMs: 5,
  limitMs: 10_000,
};

/**
 * Adds an offset to a transaction. Call it before any send: the first request of a transaction is
 * refused while the previous one's markers are being written, and this one is safe to repeat.
 * kafkajs does not repeat it, and its typings omit the metadata that it does send.
 */
export async function sendOffset(
  transaction: Pick<Transaction, 'sendOffsets'>,
  { group, topic, partition, offset, metadata }: GroupOffset,
): Promise<void> {
  const partitions = [{ partition, offset: String(offset), metadata }];
  await repeatRefused(BUSY, () =>
    transaction.sendOffsets({ consumerGroupId: group, topics: [{ topic, partitions }] }),
  );
}
