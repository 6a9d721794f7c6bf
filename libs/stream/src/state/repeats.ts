import type { Retry } from '../task/retries.js';
import { IdMemory } from './id-memory.js';

/**
 * Tells which records of one partition `distinct` drops.
 *
 * A retried record is compared only with other retries of the same attempt and target. The record that it stands
 * for is often remembered although it never counted: a call failed after its id was noted, or a
 * mended job has read it again after a takeover.
 */
export class Repeats {
  readonly #ids: IdMemory;
  #retriedIds: IdMemory | undefined;

  constructor(private readonly reach: number) {
    this.#ids = new IdMemory(reach);
  }

  /** How many offsets back the record's last copy lies, if that is within reach. */
  distanceTo(id: string | undefined, offset: number, retry?: Retry): number | undefined {
    if (!retry) return this.#ids.distanceTo(id, offset);
    return this.#retriedIds?.distanceTo(withAttempt(id, retry), offset);
  }

  remember(id: string | undefined, offset: number, retry?: Retry): void {
    this.#ids.remember(id, offset);
    if (!retry) return;
    this.#retriedIds ??= new IdMemory(this.reach);
    this.#retriedIds.remember(withAttempt(id, retry), offset);
  }
}

function withAttempt(id: string | undefined, { attempt, target = '' }: Retry): string | undefined {
  return id === undefined ? undefined : `${attempt} ${target} ${id}`;
}
