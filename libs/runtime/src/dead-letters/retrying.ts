import { unlessAborted } from '@wiki-edits/lifecycle';
import { UserError } from '@wiki-edits/observability';
import type { Plan } from '@wiki-edits/stream';
import { fitWhole } from '../commit/fit-letter.js';
import { checkpointsIn, shapesIn } from '../formats/checkpoint-metadata.js';
import type { DeadLetter } from '../formats/dead-letter.js';
import { retryRecordOf } from '../formats/retry-record.js';
import type { BatchLimit, Log } from '../log/log.js';
import type { PartitionRange } from '../log/scan.js';
import { checkShape } from '../restore/job-refused.js';
import { Copies } from './copies.js';
import {
  isSelected,
  lettersIn,
  obstacleTo,
  rangesOf,
  setAsideTopicsOf,
  type LetterFilter,
} from './letters.js';
import { retriedIn, retriedTopicOf, type RetriedLetters } from './retried.js';
import { RetryWriter, type Retried } from './retry-writer.js';

export interface RetrySettings {
  readonly plan: Plan;
  readonly idMemory: number;
  /** The job's dead-letter topic, or its late ones. */
  readonly topics: readonly string[];
  readonly filter: LetterFilter;
  /** Otherwise the group's topic of retried letters must exist. */
  readonly isDryRun: boolean;
  /** Retries a record even if a copy of it in the source may have counted. */
  readonly despiteCopies?: boolean;
}

export type RetryOutcome =
  | { readonly kind: 'retried' }
  /** Another letter of the same record is retried in its place. */
  | { readonly kind: 'copy' }
  | { readonly kind: 'retried before' }
  | { readonly kind: 'not retryable'; readonly why: string };

interface Source {
  readonly limit: BatchLimit;
  /** By partition. */
  readonly copies: readonly Copies[];
}

/** Writes the records of a group's selected letters to their sources again, each once. */
export class Retrying {
  /** By their topics. */
  readonly #retried = new Map<string, RetriedLetters>();
  readonly #sources = new Map<string, Source>();

  /** `report` is told of each selected letter, and of a retried one before its commit. */
  constructor(
    private readonly log: Log,
    private readonly settings: RetrySettings,
    private readonly report: (letter: DeadLetter, outcome: RetryOutcome) => void,
  ) {}

  /** At `stop` it commits what it has reported, and throws the signal's reason. */
  async run(stop: AbortSignal): Promise<void> {
    const { log } = this;
    const { plan, topics, isDryRun } = this.settings;
    await this.#findSources();
    // Fence before reading what has been retried. In the other order an earlier run could still
    // commit in between, and we would retry its letters a second time.
    const writer = isDryRun ? undefined : await RetryWriter.fence(log, plan.group);
    const { all } = setAsideTopicsOf(plan);
    const noted = await rangesOf(log, [retriedTopicOf(plan.group)]);
    for (const topic of all) {
      this.#retried.set(topic, await retriedIn(log, { group: plan.group, topic }, noted));
    }
    // The ends are found once, so a record that fails again at once is not retried again.
    const ranges = await rangesOf(log, all);
    await this.#survey(ranges, stop);

    for (const run of [...this.#retried.values()].flatMap(({ stale }) => stale)) {
      writer?.forget(run);
      if (writer?.isFull) await writer.commit();
    }
    const chosen = ranges.filter(({ topic }) => topics.includes(topic));
    for await (const letter of lettersIn(log, chosen)) {
      if (stop.aborted) break;
      if (letter.group === plan.group) await this.#take(letter, writer);
      if (writer?.isFull) await writer.commit();
    }
    await writer?.commit();
    stop.throwIfAborted();
  }

  async #findSources(): Promise<void> {
    const { log } = this;
    const { plan, idMemory } = this.settings;
    for (const stage of plan.stages.filter(({ source }) => source)) {
      const length = await log.partitionCount(stage.topic);
      if (length === 0) throw new UserError(`the job's source ${stage.topic} does not exist`);
      const stored = await log.storedOffsets(plan.group, stage.topic);
      for (const shape of shapesIn(stored.values())) checkShape(plan, shape);
      if (checkpointsIn(stored.values()).some(({ bounds }) => bounds?.endOffset !== undefined)) {
        throw new UserError(
          `the group ${plan.group} is a run with --until-end, and would never read a retried ` +
            'record. Run the job again with another --group.',
        );
      }
      const copies = Array.from({ length }, (_, at) => new Copies(plan, stage, at, idMemory));
      this.#sources.set(stage.topic, { copies, limit: await log.batchLimit(stage.topic) });
    }
  }

  /** A record's copies may lie on any of the job's topics, and outside the filter. */
  async #survey(ranges: readonly PartitionRange[], stop: AbortSignal): Promise<void> {
    const { plan } = this.settings;
    for await (const letter of lettersIn(this.log, ranges)) {
      stop.throwIfAborted();
      if (letter.group !== plan.group || letter.isDerived) continue;
      const isWanted = this.#isSelected(letter) && obstacleTo(letter, plan) === undefined;
      const state = this.#wasRetried(letter) ? 'retried' : isWanted ? 'selected' : 'other';
      const { topic, partition } = letter.source;
      await this.#sources.get(topic)?.copies[partition]?.add(letter, state);
    }
    for (const { copies } of this.#sources.values()) {
      for (const each of copies) await unlessAborted(each.search(this.log), stop);
    }
  }

  async #take(letter: DeadLetter, writer: RetryWriter | undefined): Promise<void> {
    const outcome = this.#isSelected(letter) ? await this.#judge(letter) : undefined;
    if (outcome?.kind === 'retried' || outcome?.kind === 'copy') {
      writer?.add(letter.place, this.#retried.get(letter.place.topic)?.topicId, outcome.record);
    } else {
      writer?.skip();
    }
    if (outcome) this.report(letter, outcome);
  }

  async #judge(letter: DeadLetter): Promise<RetryOutcome & { readonly record?: Retried }> {
    if (this.#wasRetried(letter)) return { kind: 'retried before' };
    const { plan, despiteCopies = false } = this.settings;
    const { topic, partition } = letter.source;
    const source = this.#sources.get(topic);
    const copies = source?.copies[partition];
    const why = obstacleTo(letter, plan) ?? copies?.obstacleTo(letter, despiteCopies);
    if (why !== undefined || !copies) {
      return { kind: 'not retryable', why: why ?? `${topic} has no partition ${partition}` };
    }
    const { limit } = source;
    const send = fitWhole(retryRecordOf(letter, plan.group), limit);
    if (!send) return { kind: 'not retryable', why: `it is over max.message.bytes of ${topic}` };
    const claim = await copies.claim(letter);
    if (claim === 'copy') return { kind: 'copy' };
    if (claim === 'rival') {
      return {
        kind: 'not retryable',
        why: 'another letter with its id is retried, and has not failed again',
      };
    }
    return { kind: 'retried', record: { ...send, topic, limit } };
  }

  #isSelected(letter: DeadLetter): boolean {
    const { topics, filter } = this.settings;
    return topics.includes(letter.place.topic) && isSelected(letter, filter);
  }

  #wasRetried(letter: DeadLetter): boolean {
    return this.#retried.get(letter.place.topic)?.has(letter) ?? false;
  }
}
