import type { KafkaLog } from '@wiki-edits/kafka';
import { UserError, type Logger } from '@wiki-edits/observability';
import { setAsideTopicsOf, type DeadLetter, type LetterFilter } from '@wiki-edits/runtime';
import { quoted, UsageError } from '@wiki-edits/settings';
import type { Plan } from '@wiki-edits/stream';
import type { ChosenJob } from '../jobs/choose-job.js';
import type { Settings } from '../settings/catalogue.js';

export interface DlqContext {
  readonly kafka: KafkaLog;
  readonly log: Logger;
  readonly stop: AbortSignal;
}

/** The letters of one group that a command works on. */
export interface Selection {
  readonly plan: Plan;
  readonly topics: readonly string[];
  readonly filter: LetterFilter;
}

type Given = Pick<ChosenJob, 'plan' | 'others'> &
  Pick<
    Settings<'late' | 'reason' | 'lettersFromMs' | 'lettersUntilMs'>,
    'late' | 'reason' | 'lettersFromMs' | 'lettersUntilMs'
  >;

/** There is one for each job that `--job` names. `names` are letters, such as `2:17`. */
export function selectionsOf(settings: Given, names: readonly string[]): Selection[] {
  const { reason, lettersFromMs: fromMs, lettersUntilMs: untilMs, late, others } = settings;
  if ((fromMs ?? -Infinity) >= (untilMs ?? Infinity)) {
    throw new UsageError('--from must be before --until');
  }
  const places = names.length > 0 ? names.map(placeNamed) : undefined;
  const selections = [settings, ...others].map(({ plan }) => {
    const topics = late ? setAsideTopicsOf(plan).late : [plan.dlqTopic];
    return { plan, topics, filter: { reason, fromMs, untilMs, places } };
  });
  const found = selections.filter(({ topics }) => topics.length > 0);
  if (found.length === 0) {
    throw new UsageError(
      'this job has no lateTopic. On event time its late records are dead letters, with the reason "late".',
    );
  }
  if (places && found.flatMap(({ topics }) => topics).length > 1) {
    throw new UsageError('a letter can be named only with one job and one topic');
  }
  return found;
}

export function nameOf({ partition, offset }: { partition: number; offset: number }): string {
  return `${partition}:${offset}`;
}

/** Notices a letter that was asked for by name and never came. */
export class NamedLetters {
  readonly #missing: Set<string>;

  constructor(private readonly selection: Selection) {
    this.#missing = new Set(selection.filter.places?.map(nameOf));
  }

  found({ place }: DeadLetter): void {
    this.#missing.delete(nameOf(place));
  }

  check(): void {
    if (this.#missing.size === 0) return;
    const { plan, topics } = this.selection;
    throw new UserError(
      `${topics.join()} has no letter ${[...this.#missing].join(' or ')} of the group ${plan.group} that passes the filters`,
    );
  }
}

/** A misspelt topic must not pass for one without letters. */
export async function checkTopicsExist(kafka: KafkaLog, { topics }: Selection): Promise<void> {
  for (const topic of topics) {
    if ((await kafka.partitionCount(topic)) > 0) continue;
    throw new UserError(`the topic ${topic} does not exist. Has the job run, and is --job right?`);
  }
}

function placeNamed(name: string): { partition: number; offset: number } {
  const [, partition, offset] = /^(\d{1,9}):(\d{1,15})$/.exec(name) ?? [];
  if (offset !== undefined) return { partition: Number(partition), offset: Number(offset) };
  throw new UsageError(`a letter is named as PARTITION:OFFSET, such as 2:17, not ${quoted(name)}`);
}
