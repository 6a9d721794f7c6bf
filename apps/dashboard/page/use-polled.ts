import { useEffect, useState } from 'preact/hooks';
import { failureOf, fetchJson } from './request.js';
import { useVisibility } from './use-visibility.js';

const ANSWER_WITHIN_MS = 10_000;
const CURRENT_FOR_MS = 10_000;
export const ASKING = 'Asking the dashboard…';

export interface Polled<T> {
  /** Absent until this very address has answered, and again as soon as a request fails. */
  readonly answer?: T;
  readonly failure?: string;
  /** When either came. */
  readonly atMs?: number;
}

/** Asks the server again and again. While paused it asks only until it has an answer. */
export function usePolled<T>(url: string, everyMs: number, isPaused: boolean): Polled<T> {
  const [polled, setPolled] = useState<Polled<T> & { readonly url?: string }>({});
  const isCurrent = polled.url === url;
  const isAsking = useVisibility() && !(isPaused && isCurrent && polled.answer !== undefined);
  useEffect(() => {
    if (!isAsking) return;
    const ended = new AbortController();
    let timer: number | undefined;
    const ask = async (): Promise<void> => {
      const signal = AbortSignal.any([ended.signal, AbortSignal.timeout(ANSWER_WITHIN_MS)]);
      const outcome = await fetchJson<T>(url, signal).then(
        (answer) => ({ answer }),
        (error: unknown) => ({ failure: failureOf(error) }),
      );
      if (ended.signal.aborted) return;
      setPolled({ url, atMs: Date.now(), ...outcome });
      timer = setTimeout(() => void ask(), everyMs);
    };
    // After a pause, or in a tab that was hidden, the last answer is no longer current.
    if (isCurrent && Date.now() - (polled.atMs ?? 0) > CURRENT_FOR_MS)
      setPolled({ url, failure: ASKING });
    void ask();
    return () => {
      ended.abort();
      clearTimeout(timer);
    };
  }, [url, everyMs, isAsking]);
  return isCurrent ? polled : {};
}
