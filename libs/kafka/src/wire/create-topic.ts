import { errorType } from '@wiki-edits/runtime';
import type { Broker } from 'kafkajs';
import { createErrorFromCode } from 'kafkajs/src/protocol/error.js';
import { rawRequest } from './raw-request.js';

const CREATE_TOPICS = { apiKey: 19, apiName: 'CreateTopics', apiVersion: 3, isFlexible: false };
const TIMEOUT_MS = 10_000;

export interface NewTopic {
  readonly topic: string;
  readonly partitions: number;
  /** -1 is the broker's default. */
  readonly replicas: number;
  readonly config: Readonly<Record<string, string>>;
}

export interface CreationRefusal {
  /** The protocol's name for the error. */
  readonly type: string;
  /** The broker's own words, which kafkajs drops. */
  readonly reason: string;
}

/** Undefined if the topic was created. */
export async function createTopic(
  controller: Broker,
  { topic, partitions, replicas, config }: NewTopic,
): Promise<CreationRefusal | undefined> {
  const [outcome] = await rawRequest(
    controller,
    CREATE_TOPICS,
    (body) => {
      body.structures([topic], (name) => {
        body.text(name).writeInt32(partitions).writeInt16(replicas);
        body.structures([], String); // The broker places the replicas.
        body.structures(Object.entries(config), ([key, value]) => body.text(key).text(value));
      });
      body.writeInt32(TIMEOUT_MS).writeBoolean(false); // It is no dry run.
    },
    (body) => {
      body.forward(4); // The throttle time.
      return body.structures(() => {
        return { name: body.text(), code: body.readInt16(), reason: body.text() };
      });
    },
  );
  if (!outcome?.code) return undefined;
  const error = createErrorFromCode(outcome.code);
  return { type: errorType(error) ?? '', reason: outcome.reason || error.message };
}
