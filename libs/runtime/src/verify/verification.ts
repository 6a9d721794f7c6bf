import { UserError } from '@wiki-edits/observability';
import type { InputRecord, Plan } from '@wiki-edits/stream';
import { readLetter, readResult } from '../formats/output-records.js';
import type { Log, LogRecord } from '../log/log.js';
import { scan, wholeTopic, type PartitionRange } from '../log/scan.js';
import { PartitionAudit, type AuditScope, type Finding } from './audit.js';
import { takeInOrder, type Step } from './merge.js';
import { OutputTopic } from './output-topic.js';

export interface VerifySettings {
  /** Of a job that sums in windows, by the record's key, and has one sink. */
  readonly plan: Plan;
  readonly idMemory: number;
}

export interface PlacedFinding extends Finding {
  readonly topic: string;
  readonly partition: number;
}

export interface Checked {
  records: number;
  results: number;
  deadLetters: number;
  /** Offsets that the group has not yet published. */
  pendingOffsets: number;
}

interface GroupMembers {
  groupState(group: string, topic: string): Promise<{ readonly members: readonly unknown[] }>;
}

const KINDS = ['result', 'letter'] as const;
type Kind = (typeof KINDS)[number];
type Outputs = Readonly<Record<Kind, OutputTopic>>;

/** Checks all that a group has published against its input, in bounded memory. It writes nothing. */
export class Verification {
  readonly #checked: Checked = { records: 0, results: 0, deadLetters: 0, pendingOffsets: 0 };

  constructor(
    private readonly log: Log & GroupMembers,
    private readonly settings: VerifySettings,
    private readonly report: (finding: PlacedFinding) => void,
  ) {}

  get #sourceTopic(): string {
    return this.settings.plan.stages[0]?.topic ?? '';
  }

  async run(): Promise<Checked> {
    const { log } = this;
    const {
      group,
      dlqTopic,
      sinkTopics: [sinkTopic = ''],
    } = this.settings.plan;
    for (const topic of [this.#sourceTopic, sinkTopic]) {
      if ((await log.partitionCount(topic)) === 0)
        throw new UserError(`the topic ${topic} does not exist`);
    }

    // The order makes this safe on a running job. Output is written before the offset that follows
    // it, and input before its output, so each later reading covers the one before.
    const stored = await log.storedOffsets(group, this.#sourceTopic);
    const outputs = {
      result: new OutputTopic(await wholeTopic(log, sinkTopic)),
      letter: new OutputTopic(
        (await log.partitionCount(dlqTopic)) > 0 ? await wholeTopic(log, dlqTopic) : [],
      ),
    };
    const inputs = await wholeTopic(log, this.#sourceTopic);
    const isRunning = (await log.groupState(group, this.#sourceTopic)).members.length > 0;
    const publishedUntil = await this.#survey(inputs, outputs);

    for (const input of inputs) {
      // Past its offset, a running group's last transaction may lie only partly in what we read.
      const published = isRunning ? 0 : (publishedUntil.get(input.partition) ?? 0);
      const wanted = Math.max(
        stored.get(input.partition)?.offset ?? 0,
        published,
        input.startOffset,
      );
      const endOffset = Math.min(wanted, input.endOffset);
      this.#checked.pendingOffsets += input.endOffset - endOffset;
      await this.#audit({ ...input, endOffset }, outputs);
    }
    return this.#checked;
  }

  /**
   * A first pass, which spares the second from reading every output for every input partition. It
   * returns the first offset of each that no output accounts for.
   */
  async #survey(inputs: PartitionRange[], outputs: Outputs): Promise<Map<number, number>> {
    const ends = new Map(inputs.map(({ partition, endOffset }) => [partition, endOffset]));
    const until = new Map<number, number>();
    const follow = async (kind: Kind, range: PartitionRange): Promise<void> => {
      for await (const record of scan(this.log, range)) {
        const claim = this.#claimOf(kind, record);
        if (!claim) continue;
        const { partition, firstOffset, lastOffset, resumeOffset = lastOffset + 1 } = claim;
        if (firstOffset <= lastOffset && lastOffset < (ends.get(partition) ?? 0)) {
          outputs[kind].found(range, partition, firstOffset);
          until.set(partition, Math.max(until.get(partition) ?? 0, resumeOffset));
        } else {
          const what = `${record.value?.subarray(0, 200).toString() ?? 'null'} names no offsets of the input`;
          this.report({ ...range, kind: 'wrong', span: { firstOffset: record.offset }, what });
        }
      }
    };
    for (const kind of KINDS) {
      for (const range of outputs[kind].ranges) await follow(kind, range);
    }
    return until;
  }

  /** The input that an output record says it accounts for. Undefined if it is another job's. */
  #claimOf(
    kind: Kind,
    record: LogRecord,
  ):
    | { partition: number; firstOffset: number; lastOffset: number; resumeOffset?: number }
    | undefined {
    const { group } = this.settings.plan;
    if (kind === 'result') {
      const result = readResult(record);
      return (result.group ?? group) === group ? result : undefined;
    }
    const { partition, offset, resumeOffset, ...letter } = readLetter(record);
    const isOurs = letter.group === group && letter.topic === this.#sourceTopic;
    return isOurs
      ? { partition, firstOffset: offset, lastOffset: offset, resumeOffset }
      : undefined;
  }

  async #audit(input: PartitionRange, outputs: Outputs): Promise<void> {
    const { plan, idMemory } = this.settings;
    const { topic, partition, startOffset, endOffset } = input;
    const scope: AuditScope = {
      idMemory,
      startOffset,
      mayHaveExpired: (kind, key, offset) => outputs[kind].mayHaveLost(key, partition, offset),
    };
    const audit = new PartitionAudit(plan, scope, (finding) => {
      this.report({ ...finding, topic, partition });
    });
    const stepsOf = (
      kind: Kind,
      take: (record: LogRecord) => void,
    ): AsyncGenerator<Step, void>[] => {
      const offsetOf = (record: LogRecord): number | undefined => {
        const claim = this.#claimOf(kind, record);
        const isInScope = claim?.partition === partition && claim.firstOffset < endOffset;
        return isInScope ? claim.firstOffset : undefined;
      };
      return outputs[kind].rangesOf(partition).map((each) => this.#steps(each, offsetOf, take));
    };
    const takeResult = (record: LogRecord): void => {
      this.#checked.results += 1;
      audit.result(readResult(record));
    };
    const takeLetter = (record: LogRecord): void => {
      this.#checked.deadLetters += 1;
      const letter = readLetter(record);
      audit.letter({ ...letter, holds: (original) => holds(record, original, letter.isTruncated) });
    };
    const takeRecord = (record: LogRecord): void => {
      this.#checked.records += 1;
      audit.record(record);
    };
    await takeInOrder([
      ...stepsOf('result', takeResult),
      ...stepsOf('letter', takeLetter),
      this.#steps(input, ({ offset }) => offset, takeRecord),
    ]);
    audit.finish(endOffset);
  }

  async *#steps(
    range: PartitionRange,
    offsetOf: (record: LogRecord) => number | undefined,
    take: (record: LogRecord) => void,
  ): AsyncGenerator<Step, void> {
    for await (const record of scan(this.log, range)) {
      const offset = offsetOf(record);
      if (offset !== undefined) yield { offset, take: take.bind(undefined, record) };
    }
  }
}

function holds(letter: LogRecord, record: InputRecord, isTruncated: boolean): boolean {
  return (['key', 'value'] as const).every((part) => {
    const [kept, original] = [letter[part], record[part]];
    if (kept === null || original === null) return kept === original;
    return kept.equals(isTruncated ? original.subarray(0, kept.length) : original);
  });
}
