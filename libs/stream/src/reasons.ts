import { isInvalidRecordError, TaskStoppedError } from './exceptions.js';
import { abandon } from './promises.js';

const LONGEST_REASON = 500;

// The reasons for refusing a well-formed record. They depend on more than the record itself.
export const STAMPED_AHEAD = 'the record is stamped over an hour ahead';
/** With the one that dead letters of earlier releases have. */
export const FUTURE_TIME_REASONS = [STAMPED_AHEAD, 'the record is stamped over a minute ahead'];
export const LATE = 'late';
export const SUM_UNSAFE = 'the sum would not be a safe integer';

/** A job's function can throw anything. */
export function reasonOf(thrown: unknown): string {
  try {
    const message = (thrown as Partial<Error> | null | undefined)?.message;
    return String(typeof message === 'string' ? message : thrown).slice(0, LONGEST_REASON);
  } catch {
    return `${kindOf(thrown)} was thrown`;
  }
}

/** `fetch` says only "fetch failed", and has the refused connection as its cause. */
export function reasonWithCauseOf(thrown: unknown): string {
  const { cause } = Object(thrown) as { cause?: { code?: unknown } | null };
  if (cause === undefined || cause === null) return reasonOf(thrown);
  return reasonOf(`${reasonOf(thrown)} (${reasonOf(cause) || reasonOf(cause.code)})`);
}

/** Why a record cannot be processed, and at which step. */
export interface Fault {
  readonly reason: string;
  /** The index in `job.steps`. */
  readonly step: number;
  /** Set unless the record itself is invalid. The job's exception policy then applies. */
  readonly exception?: CaughtException;
}

export interface CaughtException {
  /** What the job's function threw, which may be any value. */
  readonly thrown: unknown;
}

/** An operator may come from another copy of this package, so its wrappers are recognised by this. */
const ORIGINAL_ERROR = Symbol.for('wiki-edits.originalError');

/** Wraps a thrown value, to prefix its message with the name of the function that threw. */
export class StepError extends Error {
  readonly [ORIGINAL_ERROR]: unknown;

  constructor(
    operator: string,
    thrown: unknown,
    /** Without it, the error belongs to the step that catches it. */
    readonly step?: number,
  ) {
    super(`${operator}: ${reasonOf(thrown)}`);
    this[ORIGINAL_ERROR] = getOriginalError(thrown);
  }
}

function getOriginalError(thrown: unknown): unknown {
  return ORIGINAL_ERROR in Object(thrown) ? (thrown as StepError)[ORIGINAL_ERROR] : thrown;
}

/** Undefined for an `InvalidRecordError`. It rethrows a `TaskStoppedError`, to which no exception policy applies. */
export function toException(error: unknown): CaughtException | undefined {
  const thrown = getOriginalError(error);
  if (thrown instanceof TaskStoppedError) throw thrown;
  return isInvalidRecordError(thrown) ? undefined : { thrown };
}

/** `step` is the one that was running. The error is attributed to it unless a later step threw. */
export function classifyError(error: unknown, step: number): Fault {
  return {
    reason: reasonOf(error),
    step: error instanceof StepError ? (error.step ?? step) : step,
    exception: toException(error),
  };
}

/** The `kindOf` a value that a job's function gave, and that is thrown away. It abandons a promise. */
export function kindOfRefused(value: unknown): string {
  // Under Jest, `instanceof` does not know the promises of Node's own modules.
  const isNative =
    value instanceof Promise || Object.prototype.toString.call(value) === '[object Promise]';
  if (isNative) abandon(Promise.resolve(value));
  return kindOf(value);
}

/** Such as "a number", "an Array" or "undefined". */
export function kindOf(value: unknown): string {
  if (value === null || value === undefined || Number.isNaN(value)) return String(value);
  const maker = (Object.getPrototypeOf(value) as object | null)?.constructor;
  const name = typeof value === 'object' ? maker?.name || 'object' : typeof value;
  return `${/^[aeio]/i.test(name) ? 'an' : 'a'} ${name}`;
}
