import { inTime } from '@wiki-edits/lifecycle';
import { UserError } from '@wiki-edits/observability';
import { chunksOf, sizeOf } from '../commit/chunks.js';
import type { LetterPlace } from '../formats/dead-letter.js';
import { errorType, isFenced } from '../log/errors.js';
import type { BatchLimit, Log, OutputRecord, Send, Writer } from '../log/log.js';
import { recordOfRun, retriedTopicOf, type RetriedRun } from './retried.js';

// While a transaction is open, every job that reads its source partitions waits. So they are small.
const MOST_LETTERS = 500;
const MOST_BYTES = 4 * 1024 * 1024;

/** A record that fits its source. */
export interface Retried extends Send {
  readonly topic: string;
  readonly limit: BatchLimit;
}

/** Writes retried records, each in one transaction with the note that its letter has been retried. */
export class RetryWriter {
  #records: Retried[] = [];
  #runs: RetriedRun[] = [];
  #tombstones: OutputRecord[] = [];
  /** Whether the next letter may join the last run. */
  #isRunOpen = false;
  #letters = 0;
  #bytes = 0;

  private constructor(
    private readonly log: Log,
    private readonly group: string,
    private readonly writer: Writer,
  ) {}

  /** Shuts out every earlier retry of the group, and settles its open transaction. */
  static async fence(log: Log, group: string): Promise<RetryWriter> {
    // A task's id has two colons, so this is none of theirs.
    return new RetryWriter(log, group, await inTime('fencing', log.fence(`${group}:retry`)));
  }

  get isFull(): boolean {
    return this.#letters >= MOST_LETTERS || this.#bytes >= MOST_BYTES;
  }

  /** Call it in the order of the letters. One whose copy has been retried has no record. */
  add(place: LetterPlace, topicId: string | undefined, record?: Retried): void {
    const { topic, partition, offset, timeMs } = place;
    const last = this.#runs.at(-1);
    const joins = this.#isRunOpen && last?.topic === topic && last.partition === partition;
    const { firstOffset = offset, newestMs = timeMs } = (joins && this.#runs.pop()) || {};
    this.#runs.push({
      ...{ topic, topicId, partition, firstOffset, lastOffset: offset },
      newestMs: Math.max(newestMs, timeMs),
    });
    this.#isRunOpen = true;
    this.#letters += 1;
    if (!record) return;
    this.#records.push(record);
    for (const message of record.messages) this.#bytes += sizeOf(message);
  }

  /** Call it for each of the group's letters that is not added. */
  skip(): void {
    this.#isRunOpen = false;
  }

  /** Deletes the note of letters that are gone. */
  forget(run: RetriedRun): void {
    this.#tombstones.push({ ...recordOfRun(run), value: null });
    this.#letters += 1;
  }

  /** After any error the outcome is unknown, and this must not be used again. */
  async commit(): Promise<void> {
    if (this.#letters === 0) return;
    try {
      await inTime('a transaction', this.#transact());
    } catch (cause) {
      const { group } = this;
      if (isFenced(cause) || errorType(cause) === 'INVALID_TXN_STATE') {
        const why = `another retry of the group ${group} has taken over, or this one was paused`;
        throw new UserError(`${why}. Run it again: no letter is retried twice.`, { cause });
      }
      // This ends the transaction, which would otherwise hold the source's readers up for a minute.
      await RetryWriter.fence(this.log, group).catch(() => undefined);
      if (errorType(cause) !== 'GROUP_AUTHORIZATION_FAILED') throw cause;
      throw new UserError(`no ACL gives this user Read on the group ${group}`, { cause });
    }
    [this.#records, this.#runs, this.#tombstones] = [[], [], []];
    this.#letters = this.#bytes = 0;
  }

  async #transact(): Promise<void> {
    const transaction = await this.writer.begin();
    // A transaction's first request must be one that can be repeated.
    await transaction.enlist({ group: this.group, topics: [] });
    for (const messages of chunksOf([...this.#tombstones, ...this.#runs.map(recordOfRun)])) {
      await transaction.send(retriedTopicOf(this.group), { messages });
    }
    for (const [topic, send] of sendsOf(this.#records)) await transaction.send(topic, send);
    await transaction.commit();
  }
}

/** As few as keep the records in order. One that fits only gzipped goes alone. */
function* sendsOf(records: readonly Retried[]): Generator<[string, Send]> {
  let waiting: OutputRecord[] = [];
  for (const [at, { topic, limit, messages, gzip }] of records.entries()) {
    const next = records[at + 1];
    waiting.push(...messages);
    if (!gzip && next?.topic === topic && !next.gzip) continue;
    for (const chunk of chunksOf(waiting, limit.bytes)) yield [topic, { messages: chunk, gzip }];
    waiting = [];
  }
}
