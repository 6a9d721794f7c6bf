// How an error of the log is told from another. Each carries the protocol's name for it as `type`.

export interface KafkaError extends Error {
  readonly type?: string;
  readonly code?: string | number;
  readonly errors?: unknown[];
  /** The `host:port` that a connection was made to. */
  readonly broker?: string;
}

/** Between two tries at anything that Kafka has failed. */
export const KAFKA_BACKOFF = { firstMs: 100, longestMs: 2_000 };

export const LEADER_MOVED = 'NOT_LEADER_FOR_PARTITION';

/** An error in our words, with the protocol's name for it as its `type`. */
export function refusal(type: string | undefined, message: string): KafkaError {
  return Object.assign(new Error(message), { type });
}

/** kafkajs wraps an error once for each layer that retried it. */
export function rootOf(error: unknown): KafkaError | undefined {
  if (!(error instanceof Error)) return undefined;
  return rootOf(error.cause ?? (error as KafkaError).errors?.[0]) ?? error;
}

/** The protocol's name for an error, such as `UNKNOWN_TOPIC_OR_PARTITION`. */
export function errorType(error: unknown): string | undefined {
  return rootOf(error)?.type;
}

/** Another producer has taken our transactional id. */
export function isFenced(error: unknown): boolean {
  return errorType(error) === 'INVALID_PRODUCER_EPOCH';
}

export function isCoordinatorMissing(error: unknown): boolean {
  return (
    rootOf(error)?.name === 'KafkaJSGroupCoordinatorNotFound' ||
    errorType(error) === 'GROUP_COORDINATOR_NOT_AVAILABLE'
  );
}

/** A new cluster creates its coordinators' topics only when the first client asks for them. */
export function isCoordinatorStarting(error: unknown): boolean {
  return (
    isCoordinatorMissing(error) ||
    errorType(error) === 'GROUP_LOAD_IN_PROGRESS' ||
    // During a join, kafkajs keeps the message of NOT_COORDINATOR_FOR_GROUP and drops its type.
    rootOf(error)?.message === 'This is not the correct coordinator for this group'
  );
}

/** Any request can fail so while a broker restarts, or a leader, a coordinator or an owner changes. */
export function isTransient(error: unknown): boolean {
  const isConnection = /^KafkaJS(Connection|RequestTimeout)/.test(rootOf(error)?.name ?? '');
  const hasMoved = /LEADER|COORDINATOR|TIMED_OUT/.test(errorType(error) ?? '');
  return isConnection || hasMoved || isCoordinatorStarting(error) || isFenced(error);
}
