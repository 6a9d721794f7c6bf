import { chunksOf, type OutputRecord } from '@wiki-edits/runtime';
import type { Producer } from 'kafkajs';
import { quickToGroup } from '../kafkajs-patches/grouping.js';

/** Sends any number of messages, with one send in flight. */
export async function sendInChunks(
  sender: Pick<Producer, 'send'>,
  topic: string,
  all: Iterable<OutputRecord>,
  limitBytes?: number,
): Promise<void> {
  for (const messages of chunksOf(all, limitBytes)) {
    await sender.send({ topic, messages: quickToGroup(messages) });
  }
}
