import { setTimeout } from 'node:timers/promises';
import { errorType } from './errors.js';

/** A refusal that the broker soon stops giving. */
export interface TransientRefusal {
  /** The protocol's names for it. */
  readonly types: readonly string[];
  readonly everyMs: number;
  readonly limitMs: number;
}

/** Repeats a request for as long as it is so refused. It throws any other error at once. */
export async function repeatRefused<T>(
  { types, everyMs, limitMs }: TransientRefusal,
  request: () => Promise<T>,
): Promise<T> {
  const giveUpAtMs = performance.now() + limitMs;
  for (;;) {
    try {
      return await request();
    } catch (error) {
      if (!types.includes(errorType(error) ?? '') || performance.now() > giveUpAtMs) throw error;
      await setTimeout(everyMs);
    }
  }
}
