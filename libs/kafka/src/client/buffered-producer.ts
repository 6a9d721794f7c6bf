import type { OutputRecord } from '@wiki-edits/runtime';
import { atMost, inTime, pause, unlessAborted } from '@wiki-edits/lifecycle';
import type { Connection } from '@wiki-edits/observability';
import { chunksOf, roomLeft, sizeOf } from '@wiki-edits/runtime';
import type { Kafka, Producer } from 'kafkajs';
import { SOURCE_TOPIC_CONFIG } from '../admin/topic-settings.js';
import { Topics } from '../admin/topics.js';
import { quickToGroup } from '../kafkajs-patches/grouping.js';
import { connectProducer } from '../kafkajs-patches/producer.js';
import { METADATA_MAX_AGE_MS, retryWithKafka, type KafkaSettings } from './client.js';
import { describeFailure } from './describe-failure.js';
import { writingTo } from './refusals.js';

const FLUSH_LIMIT_MS = 10_000;
const PROBE_AFTER_MS = 5_000;

export interface BufferedProducerSettings extends KafkaSettings {
  readonly topic: string;
  readonly partitions: number;
  readonly capacity: { readonly messages: number; readonly bytes: number };
}

export interface ProducerListener {
  sent(count: number): void;
  /** The message was dropped, because the topic would refuse it for ever. */
  tooLarge(message: OutputRecord, limitBytes: number): void;
}

/**
 * Writes to a source topic, in order and at least once, for a caller that cannot wait. Messages
 * stay in a bounded buffer until the broker has acknowledged them.
 */
export class BufferedProducer {
  readonly #buffer: OutputRecord[] = [];
  readonly #stop = new AbortController();
  #bytes = 0;
  #wake = new AbortController();
  #closing = false;
  #running: Promise<void> = Promise.resolve();

  constructor(
    private readonly settings: BufferedProducerSettings,
    private readonly connection: Connection,
    private readonly listener: ProducerListener,
  ) {}

  get buffered(): number {
    return this.#buffer.length;
  }

  start(): void {
    const stop = this.#stop.signal;
    this.#running = retryWithKafka(
      this.settings,
      (kafka) => unlessAborted(this.#produce(kafka), stop),
      (error) => {
        this.connection.down(`${describeFailure(this.settings.brokers, error)}; still trying`);
      },
      stop,
    );
  }

  /** Returns false, keeping nothing, if the buffer is full. */
  offer(message: OutputRecord): boolean {
    const { capacity } = this.settings;
    const bytes = this.#bytes + sizeOf(message);
    if (this.#buffer.length >= capacity.messages || bytes > capacity.bytes) return false;
    this.#buffer.push(message);
    this.#bytes = bytes;
    // Each call builds an error with a stack trace, even when the signal has already fired.
    if (!this.#wake.signal.aborted) this.#wake.abort();
    return true;
  }

  /** Flushes for a bounded time. What could not be sent is still counted in `buffered`. */
  async close(): Promise<void> {
    this.#closing = true;
    if (this.#buffer.length > 0) await atMost(FLUSH_LIMIT_MS, this.#running);
    this.#stop.abort();
    this.#wake.abort();
    await this.#running;
  }

  async #produce(kafka: Kafka): Promise<void> {
    const { topic } = this.settings;
    this.connection.turned();
    const { topics, producer, limitBytes } = await inTime('connecting', this.#connect(kafka));

    while (this.#buffer.length > 0 || !this.#closing) {
      this.connection.turned();
      await this.#sendNext(producer, limitBytes);
      this.connection.up(`Writing to ${topic}`);
      // With nothing to send, only a probe would notice that the broker is gone.
      if (await this.#staysIdle()) await inTime('a probe', topics.exists(topic));
    }
    this.#stop.abort();
  }

  async #connect(
    kafka: Kafka,
  ): Promise<{ topics: Topics; producer: Producer; limitBytes: number }> {
    const { topic, partitions } = this.settings;
    const topics = await Topics.connect(kafka);
    await topics.ensure(topic, partitions, () => SOURCE_TOPIC_CONFIG, this.connection.log);
    const producer = await connectProducer(kafka, { metadataMaxAge: METADATA_MAX_AGE_MS });
    return { topics, producer, limitBytes: (await topics.batchLimit(topic)).bytes };
  }

  async #sendNext(producer: Producer, limitBytes: number): Promise<void> {
    const [messages = []] = chunksOf(this.#buffer, limitBytes);
    const [first] = messages;
    if (!first) return;
    if (roomLeft(first, limitBytes) < 0) {
      this.listener.tooLarge(first, limitBytes);
    } else {
      const { topic } = this.settings;
      await inTime(
        'a send',
        writingTo(topic, producer.send({ topic, messages: quickToGroup(messages) })),
      );
      this.listener.sent(messages.length);
    }
    for (const message of this.#buffer.splice(0, messages.length)) this.#bytes -= sizeOf(message);
  }

  async #staysIdle(): Promise<boolean> {
    if (this.#buffer.length > 0 || this.#closing) return false;
    this.#wake = new AbortController();
    await pause(PROBE_AFTER_MS, this.#wake.signal);
    return !this.#wake.signal.aborted;
  }
}
