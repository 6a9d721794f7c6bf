import { randomUUID } from 'node:crypto';
import { connect } from 'node:net';
import { connectProducer, KafkaLog, Topics, withKafka } from '@wiki-edits/kafka';
import { createLogger } from '@wiki-edits/observability';
import { scan } from '@wiki-edits/runtime';
import kafkajs from 'kafkajs';
import { describe, expect, inject, onTestFinished } from 'vitest';
import { findKafkaTools } from '../../apps/cli/src/local-kafka/kafka-tools.js';
import { clusterOf } from '../../libs/kafka/src/kafkajs-patches/cluster.js';
import { wholeTopic } from '../../libs/runtime/src/log/scan.js';
import { startToolBeside } from './container-tools.js';
import { start, startProcess } from './processes.js';

export const broker = inject('broker');
export const describeOnKafka = describe.skipIf(!broker);

export const quiet = {
  log: await createLogger({ logLevel: 'error', logFormat: 'json' }),
  stop: new AbortController().signal,
};

/** Java and Kafka's jars on this machine, which a test needs to run a broker of its own. */
export const tools = inject('hasJava') && (await findKafkaTools(quiet.log, quiet.stop));
export const describeWithJava = describe.skipIf(!tools);

export const kafka = (work, address = broker) => withKafka({ brokers: address.split(',') }, work);
export const topics = (work, address) =>
  kafka(async (client) => work(await Topics.connect(client)), address);
export const admin = (work, address) =>
  kafka(async (client) => {
    const connected = client.admin();
    await connected.connect();
    return work(connected);
  }, address);

/** Kafka deletes by a record's stamp, so a topic needs this for stamps that are years old. */
export const KEPT_FOR_EVER = { 'retention.ms': '-1' };

export const createTopic = (topic, partitions, config = {}) =>
  topics((all) => all.ensure(topic, partitions, () => config));

/** What retention does: the first partition's records before `offset` go. */
export const deleteBefore = (topic, offset, address) =>
  admin(async (client) => {
    // Without the topic's metadata, kafkajs does not find its leader.
    await client.fetchTopicOffsets(topic);
    await client.deleteTopicRecords({ topic, partitions: [{ partition: 0, offset: `${offset}` }] });
  }, address);

/** Sends each list of messages as one request. */
export const produceAt = (address, topic, ...sends) =>
  kafka(async (client) => {
    const producer = await connectProducer(client, {});
    for (const messages of sends) await producer.send({ topic, messages });
  }, address);

/**
 * Writes each list of messages once, even if its leader moves meanwhile. A list must be for one
 * partition: only then does kafkajs send it again under the same sequence number.
 */
export const produceWhileLeadersMove = (address, topic, ...sends) =>
  kafka(async (client) => {
    const producer = client.producer({
      ...{ idempotent: true, allowAutoTopicCreation: false, retry: { retries: 100 } },
      createPartitioner: kafkajs.Partitioners.DefaultPartitioner,
    });
    await producer.connect();
    for (const messages of sends) await producer.send({ topic, messages });
  }, address);

export const produce = (topic, ...sends) => produceAt(broker, topic, ...sends);

/** Lends `work` kafkajs's connection to the one broker. */
export const withLeader = (topic, work) =>
  kafka(async (client) => {
    const cluster = clusterOf(client);
    await cluster.connect();
    await cluster.addTargetTopic(topic);
    return work(await cluster.findBroker({ nodeId: '1' }));
  });

/** One compressed batch to the first partition, past the producer's quadratic grouping. */
export const produceGzipped = (topic, messages) =>
  withLeader(topic, (leader) =>
    leader.produce({
      compression: kafkajs.CompressionTypes.GZIP,
      topicData: [{ topic, partitions: [{ partition: 0, messages }] }],
    }),
  );

export const edit = (user, byteDiff, timeMs, more = {}) => {
  return { key: user, value: JSON.stringify({ user, byteDiff, ...more }), timestamp: `${timeMs}` };
};

export const windowStart = (timeMs, windowMs) => timeMs - (timeMs % windowMs);

/** Runs one of Kafka's tools: from the broker's image if the broker is a container. */
export function startKafkaTool(mainClass, args, address = broker) {
  const container = address === broker && inject('brokerContainer');
  return container
    ? startToolBeside(container, mainClass, args)
    : startOnJava(mainClass, args, address);
}

const startOnJava = (mainClass, args, address) =>
  startProcess(tools.java, tools.argsFor(mainClass, ['--bootstrap-server', address, ...args]));

const FIELD = '<field>';
const RECORD = '<record>';
const END = 'end of the test';

const FORMATTER_PROPERTIES = [
  ...['timestamp', 'partition', 'offset', 'headers', 'key'].map((part) => `print.${part}=true`),
  ...[`key.separator=${FIELD}`, `line.separator=${RECORD}`, 'headers.separator=|'],
];

/** Returns a text stream of the topic's records from the run's `TopicReader`. */
function openSharedReader(topic, address) {
  const socket = connect(inject('readerPort'), '127.0.0.1').setEncoding('utf8');
  socket.write(`${address}\t${topic}\n`);
  socket.on('end', () => socket.destroy(new Error(`TopicReader failed to read topic ${topic}`)));
  onTestFinished(() => void socket.destroy());
  return socket;
}

/** Returns the same stream from a new console consumer. */
function openConsoleConsumer(topic, address) {
  const args = [
    ...['--topic', topic, '--from-beginning', '--isolation-level', 'read_committed'],
    ...['--command-property', 'metadata.max.age.ms=2000'],
    ...FORMATTER_PROPERTIES.flatMap((property) => ['--formatter-property', property]),
  ];
  // It starts sooner without a container.
  const startTool = tools ? startOnJava : startKafkaTool;
  const consumer = startTool('org.apache.kafka.tools.consumer.ConsoleConsumer', args, address);
  // The caller reads the stream, so the accumulated copy would only use memory.
  return consumer.child.stdout.on('data', () => (consumer.stdout = ''));
}

/** Follows a topic with Kafka's Java client, so that our client does not check its own output. */
export function consume(topic, address = broker) {
  const openStream = inject('readerPort') ? openSharedReader : openConsoleConsumer;
  return collectRecords(openStream(topic, address), topic, address);
}

/** Like `consume`, but always starts a real kafka-console-consumer. */
export const consumeWithConsoleConsumer = (topic, address = broker) =>
  collectRecords(openConsoleConsumer(topic, address), topic, address);

function collectRecords(stream, topic, address) {
  // Keyed by position, because a console consumer prints a record again if it loses its coordinator.
  const seen = new Map();
  const listeners = [];
  let incompleteRecord = '';
  stream.on('data', (text) => {
    const parts = (incompleteRecord + text).split(RECORD);
    incompleteRecord = parts.pop();
    for (const record of parts.map(parseRecord)) {
      const position = `${record.partition} ${record.offset}`;
      if (!seen.has(position)) for (const listener of listeners) listener(record);
      seen.set(position, record);
    }
  });
  const records = () => [...seen.values()].filter(({ value }) => !value.startsWith(END));

  /** Everything written so far: it marks the end of each partition and reads up to the marks. */
  const complete = async () => {
    const value = `${END} ${randomUUID()}`;
    const length = await topics((each) => each.partitionCount(topic), address);
    let marks = 0;
    listeners.push((record) => (marks += record.value === value));
    const sends = Array.from({ length }, (_, partition) => [{ partition, value }]);
    await produceWhileLeadersMove(address, topic, ...sends);
    await expect.poll(() => marks).toBe(length);
    return records();
  };
  const values = () => records().map(({ value }) => value);
  /** How many edits the results so far sum. */
  const counted = () => records().reduce((sum, { headers }) => sum + +headers.count, 0);
  return { records, values, counted, complete, onRecord: (listener) => listeners.push(listener) };
}

function parseRecord(text) {
  const [time, partition, offset, headers, key, value] = text.split(FIELD);
  return {
    timeMs: Number(time.split(':')[1]),
    partition: Number(partition.split(':')[1]),
    offset: Number(offset.split(':')[1]),
    headers: Object.fromEntries(headers.split('|').map((header) => header.split(/:(.*)/s, 2))),
    key,
    value,
  };
}

/** Topics and a group that no other test uses, and the variables that select them. */
export function pipeline(more = {}) {
  const id = randomUUID().slice(0, 8);
  const [edits, results, dlq, group] = ['edits', 'results', 'dlq', 'group'].map(
    (n) => `${n}-${id}`,
  );
  const env = {
    ...{ KAFKA_BROKERS: broker, GROUP_ID: group },
    ...{ EDITS_TOPIC: edits, RESULT_TOPIC: results, DLQ_TOPIC: dlq, ...more },
  };
  const aggregate = () => start(['aggregate'], env).ready();
  return { edits, results, dlq, group, env, aggregate };
}

/** How many offsets of the edits topic lie past the group's committed ones. */
export const unpublishedOffsets = ({ edits, group }, address) =>
  kafka(async (client) => {
    const log = new KafkaLog(client);
    const [stored, bounds] = [await log.storedOffsets(group, edits), await log.bounds(edits)];
    return bounds.reduce((sum, b) => sum + b.endOffset - (stored.get(b.partition)?.offset ?? 0), 0);
  }, address);

/** Waits until only markers lie past the group's offsets, in each topic in turn. */
export async function untilProcessed(names, group, address) {
  const hasMore = (topic) =>
    kafka(async (client) => {
      const log = new KafkaLog(client);
      const stored = await log.storedOffsets(group, topic);
      for (const range of await wholeTopic(log, topic)) {
        const startOffset = stored.get(range.partition)?.offset ?? range.startOffset;
        if (!(await scan(log, { ...range, startOffset }).next()).done) return true;
      }
      return false;
    }, address);
  for (const topic of names) await expect.poll(() => hasMore(topic)).toBe(false);
}
