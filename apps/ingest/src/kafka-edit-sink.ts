import {
  BufferedProducer,
  readTail,
  type KafkaSettings,
  type PartitionTail,
} from '@wiki-edits/kafka';
import { until } from '@wiki-edits/lifecycle';
import {
  throttledWarning,
  type Connection,
  type Telemetry,
  type Warn,
} from '@wiki-edits/observability';
import type { LogRecord } from '@wiki-edits/runtime';
import { editRecord, type Edit } from '@wiki-edits/wiki';
import { Counter, Gauge } from 'prom-client';
import type { EditSink } from './edit-sink.js';
import type { Headers } from './feed.js';

/** Nine hours of English Wikipedia. Only edits far longer than usual reach the bytes first. */
const BUFFER = { messages: 100_000, bytes: 64 * 1024 * 1024 };

export interface KafkaSinkSettings extends KafkaSettings {
  readonly editsTopic: string;
  readonly partitions: number;
}

export class KafkaEditSink implements EditSink {
  readonly #producer: BufferedProducer;
  readonly #connection: Connection;
  readonly #dropped: Counter;
  readonly #warn: Warn;

  constructor(
    private readonly settings: KafkaSinkSettings,
    private readonly telemetry: Telemetry,
  ) {
    const registers = [telemetry.registry];
    const published = new Counter({
      name: 'wiki_ingest_edits_published_total',
      help: 'Edits that Kafka has acknowledged.',
      registers,
    });
    this.#connection = telemetry.connection('kafka-producer');
    let hasWritten = false;
    const producer = new BufferedProducer(
      { ...settings, topic: settings.editsTopic, capacity: BUFFER },
      this.#connection,
      {
        sent: (count) => {
          hasWritten = true;
          published.inc(count);
        },
        tooLarge: ({ key }, limitBytes) => {
          this.#drop({ user: key }, `${settings.editsTopic} takes ${limitBytes} bytes at most`);
        },
      },
    );
    new Gauge({
      name: 'wiki_ingest_buffered_edits',
      help: 'Edits waiting for Kafka.',
      registers,
      collect() {
        this.set(producer.buffered);
      },
    });
    this.#dropped = new Counter({
      name: 'wiki_ingest_edits_dropped_total',
      help: 'Edits dropped because the buffer was full, or the topic takes nothing so large.',
      registers,
    });
    // A bridge that has never written may have a wrong address or login, and must not pass for ready.
    telemetry.buffer(() => hasWritten && producer.buffered > 0);
    this.#producer = producer;
    this.#warn = throttledWarning(telemetry.log);
  }

  start(): void {
    this.#producer.start();
  }

  get topic(): string {
    return this.settings.editsTopic;
  }

  get waiting(): number {
    return this.#producer.buffered;
  }

  async tail<T>(
    read: (record: LogRecord) => T,
    connection: Connection,
    stop: AbortSignal,
  ): Promise<PartitionTail<T>[]> {
    // By then the topic is there, and an outage has been reported once.
    await until(() => this.#connection.problem === undefined, stop);
    return readTail({ ...this.settings, topic: this.topic }, read, connection, stop);
  }

  add(edit: Edit, timeMs: number, headers?: Headers): void {
    if (this.#producer.offer({ ...editRecord(edit, timeMs), headers })) return;
    this.#drop({ id: edit.id }, `${this.#producer.buffered} are already waiting for Kafka`);
  }

  async close(): Promise<void> {
    await this.#producer.close();
    const unsent = this.#producer.buffered;
    if (unsent > 0) this.telemetry.log.error({ unsent }, 'Stopped with edits that Kafka never got');
  }

  #drop(fields: Record<string, unknown>, why: string): void {
    this.#dropped.inc();
    this.#warn(fields, `Dropped an edit: ${why}`);
  }
}
