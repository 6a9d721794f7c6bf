// The command behind `npm run nexmark:events`.
import { connectProducer, describeFailure, Topics, withKafka } from '@wiki-edits/kafka';
import { Command, InvalidArgumentError } from 'commander';
import type { Kafka, Message } from 'kafkajs';
import {
  generateEvents,
  generateLabels,
  PARTITIONS,
  USUAL_RATE,
  type GeneratorOptions,
} from './generator.js';

const EVENT_TOPICS = ['person', 'auction', 'bid'];
const RECORDS_PER_SEND = 1_000;

function wholeNumber(text: string): number {
  if (!/^[1-9]\d{0,14}$/.test(text)) throw new InvalidArgumentError('Give a whole number over 0.');
  return Number(text);
}

async function createTopics(kafka: Kafka): Promise<void> {
  const topics = await Topics.connect(kafka);
  for (const topic of EVENT_TOPICS) {
    await topics.ensure(topic, PARTITIONS, () => ({}));
    if ((await topics.bounds(topic)).some(({ endOffset }) => endOffset > 0)) {
      throw new Error(`${topic} already has records. Delete ${EVENT_TOPICS.join(', ')} first.`);
    }
  }
  await topics.ensure('label', 1, () => ({ 'cleanup.policy': 'compact' }));
}

async function write(kafka: Kafka, options: GeneratorOptions): Promise<void> {
  const producer = await connectProducer(kafka, {});
  const unsent = new Map<string, Message[]>();
  const add = async (topic: string, message: Message): Promise<void> => {
    const messages = unsent.get(topic) ?? [];
    unsent.set(topic, messages);
    if (messages.push(message) < RECORDS_PER_SEND) return;
    unsent.delete(topic);
    await producer.send({ topic, messages });
  };
  for (const { key, value } of generateLabels()) {
    await add('label', { key, value: JSON.stringify(value) });
  }
  for (const { topic, partition, timeMs, value } of generateEvents(options)) {
    await add(topic, { partition, timestamp: String(timeMs), value: JSON.stringify(value) });
  }
  for (const [topic, messages] of unsent) await producer.send({ topic, messages });
}

const command = new Command('npm run nexmark:events --')
  .description('Write Nexmark events to the topics person, auction and bid, and a table to label.')
  .option('--brokers <host:port,...>', 'Kafka brokers', 'localhost:9092')
  .option('--events <count>', 'how many events', wholeNumber, 1_000_000)
  .option('--rate <count>', 'events for each second of event time', wholeNumber, USUAL_RATE)
  .option('--seed <number>', 'selects the events', wholeNumber, 1)
  .option('--start-ms <time>', "the first event's time; by default they end about now", wholeNumber)
  .parse();

const { brokers: addresses, ...flags } = command.opts<{
  brokers: string;
  events: number;
  rate: number;
  seed: number;
  startMs?: number;
}>();

const brokers = addresses.split(',');

// A job sets aside events from the future, and Kafka soon deletes those of the distant past.
const latestStartMs = Date.now() - (flags.events / flags.rate) * 1_000;
const startMs = flags.startMs ?? Math.floor(latestStartMs / 60_000) * 60_000;

try {
  await withKafka({ brokers }, async (kafka) => {
    await createTopics(kafka);
    await write(kafka, { ...flags, startMs });
  });
  console.log(`Wrote ${flags.events} events, with --start-ms ${startMs}.`);
} catch (error) {
  command.error(`error: ${describeFailure(brokers, error)}`);
}
