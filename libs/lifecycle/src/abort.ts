import { once } from 'node:events';
import { pause } from './retry.js';

export async function aborted(signal: AbortSignal): Promise<void> {
  if (!signal.aborted) await once(signal, 'abort');
}

/** Calls `listener` when the signal fires, or now if it has. Returns the way to unsubscribe. */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  if (signal.aborted) listener();
  else signal.addEventListener('abort', listener, { once: true });
  return () => {
    signal.removeEventListener('abort', listener);
  };
}

/** Stops waiting for `work`, with the signal's reason, when the signal fires. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const unsubscribe = onAbort(signal, () => {
      reject(signal.reason as Error);
    });
    void work.then(resolve, reject).finally(unsubscribe);
  });
}

/** Gives clean-up a bounded time, and goes on whether it succeeded, failed or hangs. */
export async function atMost(limitMs: number, work: Promise<unknown>): Promise<void> {
  const done = new AbortController();
  void Promise.allSettled([work]).then(() => {
    done.abort();
  });
  await pause(limitMs, done.signal);
}
