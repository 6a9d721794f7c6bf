export interface Backoff {
  readonly firstMs: number;
  readonly longestMs: number;
}

/** An attempt that ran this long had succeeded, so its failure starts the back-off afresh. */
const SETTLED_MS = 30_000;
const POLL_MS = 25;

/** Doubles with each failure. The jitter keeps replicas from retrying in step. */
export function backoffMs({ firstMs, longestMs }: Backoff, failures: number): number {
  return Math.min(firstMs * 2 ** failures, longestMs) * (0.75 + Math.random() / 4);
}

/** Waits, but returns at once when `stop` fires. */
export function pause(durationMs: number, stop: AbortSignal): Promise<void> {
  if (stop.aborted) return Promise.resolve();
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      stop.removeEventListener('abort', end);
      resolve();
    };
    // The global timer, which a simulated clock can stand in for.
    const timer = setTimeout(end, durationMs);
    stop.addEventListener('abort', end);
  });
}

/** Waits for a condition that gives no signal of its own, or for `stop`. */
export async function until(holds: () => boolean, stop: AbortSignal): Promise<void> {
  while (!holds() && !stop.aborted) await pause(POLL_MS, stop);
}

/** Runs `attempt` again and again until `stop` fires, backing off after each failure. */
export async function retryUntilStopped(
  stop: AbortSignal,
  backoff: Backoff,
  attempt: () => Promise<void>,
  onFailure: (error: unknown) => void,
): Promise<void> {
  const stopped = (): boolean => stop.aborted;
  let failures = 0;
  while (!stopped()) {
    const startedMs = performance.now();
    try {
      await attempt();
      failures = 0;
    } catch (error) {
      if (stopped()) return;
      onFailure(error);
      if (performance.now() - startedMs > SETTLED_MS) failures = 0;
      await pause(backoffMs(backoff, failures++), stop);
    }
  }
}
