// What happens when a job's function throws.

export const EXCEPTION_POLICIES = ['stop', 'dead-letter'] as const;
export type ExceptionPolicy = (typeof EXCEPTION_POLICIES)[number];

const MAX_LOGGED_KEY_LENGTH = 1_000;

/** A job file may import another copy of this package, where `instanceof` would fail. */
const INVALID_RECORD = Symbol.for('wiki-edits.InvalidRecordError');

/** Throw it from a job's function to dead-letter the record. Any other exception stops the task. */
export class InvalidRecordError extends Error {
  override readonly name: string = 'InvalidRecordError';

  static {
    Object.defineProperty(this.prototype, INVALID_RECORD, { value: true });
  }
}

export function isInvalidRecordError(thrown: unknown): boolean {
  return INVALID_RECORD in Object(thrown);
}

/** The task cannot go on correctly. It commits nothing more, and is retried from its checkpoint. */
export class TaskStoppedError extends Error {}

export interface ExceptionSite {
  /** The index in `job.steps`. */
  readonly step: number;
  readonly operator: string;
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  /** Set behind a shuffle. */
  readonly key?: string;
}

/** A job's function has thrown, under the policy `stop`. Its `cause` is the thrown value. */
export class StepException extends TaskStoppedError {
  override readonly name = 'StepException';
  /** The message without the key and the exception's text, which may hold record data. */
  readonly summary: string;

  constructor(
    readonly site: ExceptionSite,
    reason: string,
    cause: unknown,
  ) {
    const { step, operator, topic, partition, offset, key } = site;
    const summary =
      `step ${step} (${operator}) threw ${getErrorClass(cause)} at offset ${offset} of ` +
      `partition ${partition} of ${topic}`;
    const keyText = key === undefined ? '' : `, for the key ${formatKey(key)}`;
    super(`${summary}${keyText}: ${reason}`, { cause });
    this.summary = summary;
  }
}

function formatKey(key: string): string {
  if (key.length <= MAX_LOGGED_KEY_LENGTH) return JSON.stringify(key);
  return `${JSON.stringify(key.slice(0, MAX_LOGGED_KEY_LENGTH))}… (${key.length} characters)`;
}

/** It names a thrown value without its text, which may hold record data. */
export function getErrorClass(thrown: unknown): string {
  const { constructor } = Object(thrown) as { constructor?: { name?: unknown } };
  const isNamed = typeof thrown === 'object' && typeof constructor?.name === 'string';
  return isNamed ? String(constructor.name) : 'a value that is no Error';
}
