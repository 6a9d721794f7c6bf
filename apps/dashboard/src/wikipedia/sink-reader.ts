import { followTopic, type KafkaSettings } from '@wiki-edits/kafka';
import { Connection, onlyErrorsOf, type Logger } from '@wiki-edits/observability';
import { readResult, type LogRecord } from '@wiki-edits/runtime';
import type { Sink } from './card-content.js';

/** Follows one of a job's topics, and keeps the committed results of its group. */
export class SinkReader {
  /** On the monotonic clock: all that the topic held at this moment has been read. */
  readUntilMs = -Infinity;
  leftOut = 0;
  /** It is not one of the process's connections, because a card has no say in readiness. */
  readonly #connection: Connection;

  constructor(
    private readonly settings: KafkaSettings & { readonly topic: string; readonly group: string },
    private readonly sink: Sink,
    log: Logger,
  ) {
    this.#connection = new Connection(onlyErrorsOf(log));
  }

  get problem(): string | undefined {
    return this.#connection.isDown ? this.#connection.problem : undefined;
  }

  follow(stop: AbortSignal): Promise<void> {
    const { results, rewind } = this.sink;
    const read = (records: readonly LogRecord[]): void => {
      for (const { group, text } of records.map(readResult)) {
        if (group !== this.settings.group || !results.add(text)) this.leftOut += 1;
      }
    };
    const rewritten = (): void => {
      results.clear();
      [this.leftOut, this.readUntilMs] = [0, -Infinity];
    };
    return followTopic(
      { ...this.settings, rewind },
      this.#connection,
      {
        read,
        rewritten,
        damaged: () => (this.leftOut += 1),
        readUntil: (timeMs) => (this.readUntilMs = timeMs),
      },
      stop,
    );
  }
}
