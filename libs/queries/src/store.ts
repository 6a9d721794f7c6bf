import { setTimeout } from 'node:timers/promises';
import { kindOf, MAX_KEY_BYTES, type WindowResult } from '@wiki-edits/stream';
import type { Queries } from './queries.js';

/** Enough for a rebalance, though not for the session timeout of a member that was killed. */
const PATIENCE_MS = 5_000;
const RETRY_MS = 100;

class StoreUnavailable extends Error {
  readonly code = 'STORE_UNAVAILABLE';
}

/** A store, for the code of the application that runs its job. */
export function storeOf(
  queries: Queries,
  name: string,
): { get(key: unknown): Promise<WindowResult[]> } {
  if (!queries.jobs.stores.includes(name)) {
    throw new RangeError(`there is no store ${name}. The job ${queries.inventory}.`);
  }
  return {
    async get(key) {
      if (typeof key !== 'string') throw new TypeError(`a key is a string, not ${kindOf(key)}`);
      if (Buffer.byteLength(key) > MAX_KEY_BYTES || !key.isWellFormed()) return [];
      const deadlineMs = performance.now() + PATIENCE_MS;
      for (;;) {
        const { body, isLasting } = await queries.answer(name, key, false);
        const { results, error } = JSON.parse(body) as { results?: WindowResult[]; error: string };
        if (results) return results;
        if (isLasting || performance.now() > deadlineMs)
          throw new StoreUnavailable(`the store ${name} cannot answer: ${error}`);
        await setTimeout(RETRY_MS);
      }
    },
  };
}
