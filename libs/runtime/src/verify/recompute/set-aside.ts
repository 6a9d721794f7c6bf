import { FUTURE_TIME_REASONS, LATE } from '@wiki-edits/stream';
import type { Output } from './output.js';
import type { TaskState } from './snapshot.js';

/** Why a whole record was dead-lettered. An earlier release did that with every late record. */
const CAUSES = ['late', 'ahead', 'failed'] as const;
export type Cause = (typeof CAUSES)[number];

/** Room for the causes, and for a late entry for each of a job's stateful steps. */
const CODE_COUNT = 64;

export interface DeadLettering {
  readonly cause: Cause | undefined;
  /** The shuffles of the steps for which the record was late. */
  readonly lateTargets: readonly string[];
}

/**
 * Which of the sources' records the group has dead-lettered. The log alone does not tell: a record
 * can be late by the clock, or have failed in a job that was corrected since.
 */
export class SetAside {
  readonly omitted = { lateCount: 0, deadLetterCount: 0 };
  /** Each number stands for an offset and a code, so that millions take little memory. */
  readonly #entries = new Map<TaskState, number[]>();

  /** The codes after those of `CAUSES` stand for `shuffleTopics`. */
  constructor(private readonly shuffleTopics: readonly string[]) {}

  add({ task, kind, offset, reason = '', retryTarget = '' }: Output): void {
    if (kind !== 'letter') return;
    this.omitted[reason === LATE ? 'lateCount' : 'deadLetterCount'] += 1;
    if (offset === undefined || !Number.isSafeInteger(offset)) return;
    const cause =
      reason === LATE ? 'late' : FUTURE_TIME_REASONS.includes(reason) ? 'ahead' : 'failed';
    const targetIndex = cause === 'late' ? this.shuffleTopics.indexOf(retryTarget) : -1;
    const code = targetIndex < 0 ? CAUSES.indexOf(cause) : CAUSES.length + targetIndex;
    const entries = this.#entries.get(task) ?? [];
    entries.push(offset * CODE_COUNT + code);
    this.#entries.set(task, entries);
  }

  /** The function must be called with rising offsets. */
  createLookup(task: TaskState): (offset: number) => DeadLettering | undefined {
    const entries = this.#entries.get(task)?.sort((a, b) => a - b) ?? [];
    let index = 0;
    return (offset) => {
      const first = offset * CODE_COUNT;
      while ((entries[index] ?? Infinity) < first) index += 1;
      const codes: number[] = [];
      for (; (entries[index] ?? Infinity) < first + CODE_COUNT; index++) {
        codes.push((entries[index] ?? 0) - first);
      }
      if (codes[0] === undefined) return undefined;
      const lateTargets = codes.flatMap((code) => this.shuffleTopics[code - CAUSES.length] ?? []);
      return { cause: CAUSES[codes[0]], lateTargets };
    };
  }
}
