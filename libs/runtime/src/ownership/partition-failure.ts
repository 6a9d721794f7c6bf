import { messageOf } from '@wiki-edits/observability';
import type { Place } from './contract.js';

/** An error in the work of one partition, which the others need not share. */
export class PartitionFailure extends Error {
  constructor(
    readonly place: Place,
    cause: unknown,
  ) {
    super(messageOf(cause), { cause });
  }
}

export async function blaming<T>({ stage, partition }: Place, work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    throw new PartitionFailure({ stage, partition }, error);
  }
}

export function causeOf(error: unknown): unknown {
  return error instanceof PartitionFailure ? error.cause : error;
}
