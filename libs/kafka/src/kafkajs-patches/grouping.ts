import { partitionOf } from '@wiki-edits/runtime';
import type { OutputRecord } from '@wiki-edits/runtime';
import { Partitioners, type ICustomPartitioner, type Message, type PartitionerArgs } from 'kafkajs';

type Groups = Record<number, Message[]>;
type Partitioner = ReturnType<ICustomPartitioner>;

/** What kafkajs asked a partitioner of ours last. */
let asked: { readonly choose: Partitioner; readonly choice: PartitionerArgs } | undefined;

/** A message with neither a partition nor a key is left to kafkajs. */
export const createPartitioner: ICustomPartitioner = () => {
  const usual = Partitioners.DefaultPartitioner();
  const choose: Partitioner = (choice) => {
    const { key = null, partition = null } = choice.message;
    if (partition !== null) return partition;
    if (key === null) return usual(choice);
    return partitionOf(key, choice.partitionMetadata.length);
  };
  return (choice) => {
    asked = { choose, choice };
    return choose(choice);
  };
};

/**
 * The same messages, for a producer's `send`. kafkajs groups them by partition in a `reduce` whose
 * every step copies the group so far. This list's `reduce` lets it take the first step, which shows
 * us the topic's partitions, and does the rest in linear time.
 */
export function quickToGroup(records: readonly OutputRecord[]): Message[] {
  // kafkajs's typings lack the null header that Kafka allows, and that it does write.
  const messages = records as readonly Message[];
  const reduce = (step: (groups: Groups, message: Message) => Groups, empty: Groups): Groups => {
    const [first, ...others] = messages;
    const groups = first ? step(empty, first) : empty;
    if (!asked || asked.choice.message !== first) return others.reduce(step, groups);
    const { choose, choice } = asked;
    const { topic, partitionMetadata } = choice;
    asked = undefined;
    for (const message of others) {
      (groups[choose({ topic, partitionMetadata, message })] ??= []).push(message);
    }
    return groups;
  };
  return Object.defineProperty([...messages], 'reduce', { value: reduce });
}
