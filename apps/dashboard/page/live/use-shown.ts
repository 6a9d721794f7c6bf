import { useEffect, useRef, useState } from 'preact/hooks';
import type { Query, ResultsView } from '../../src/view.js';
import { eventsUrl } from '../api.js';
import type { Answer, Connection } from '../use-view.js';

/** For this long, the last answer stays while another is awaited. Otherwise every key would flicker. */
const PATIENCE_MS = 500;

export interface Shown extends Answer {
  /** A pause that ends here holds these very results. */
  readonly untilMs: number;
  /** Why the results are not the current ones, if they are not. */
  readonly mark?: 'Paused' | 'Held' | 'Not current';
  /** They answer an earlier query, and must not be shown. This is what to say in their place. */
  readonly missing?: string;
}

/** Decides which results the live view shows. All its cards show the same ones. */
export function useShown(
  query: Query,
  newest: Answer | undefined,
  connection: Connection,
  isHeld: boolean,
): Shown | undefined {
  const kept = useRef<Answer>(undefined);
  kept.current = nextOf(kept.current, query, newest, isHeld);
  const shown = kept.current;
  const isAwaited = !answers(shown, query);
  const isOverdue = useOverdue(isAwaited);
  if (!shown) return undefined;

  const untilMs = untilMsOf(shown.results);
  if (isAwaited && connection === 'lost') {
    return {
      ...shown,
      untilMs,
      missing: 'Unknown until the dashboard answers. The page keeps trying.',
    };
  }
  if (isAwaited && isOverdue) return { ...shown, untilMs, missing: 'Waiting for the dashboard…' };
  if (shown.query.untilMs !== undefined) return { ...shown, untilMs, mark: 'Paused' };
  if (connection !== 'open') return { ...shown, untilMs, mark: 'Not current' };
  return { ...shown, untilMs, mark: isAwaited || shown === newest ? undefined : 'Held' };
}

function nextOf(
  shown: Answer | undefined,
  query: Query,
  newest: Answer | undefined,
  isHeld: boolean,
): Answer | undefined {
  // A pause keeps what is on the page, though the server may by now have more of the last window.
  if (
    shown &&
    query.untilMs === untilMsOf(shown.results) &&
    answers(shown, { ...query, untilMs: undefined })
  ) {
    return { query, results: shown.results };
  }
  const isStill = isHeld || query.untilMs !== undefined;
  if (isStill && answers(shown, query) && !shown?.results.isFilling) return shown;
  return answers(newest, query) ? newest : shown;
}

function answers(answer: Answer | undefined, query: Query): boolean {
  return answer !== undefined && eventsUrl(answer.query) === eventsUrl(query);
}

function untilMsOf({ recent, series }: ResultsView): number {
  return recent?.arrivedMs ?? series.at(-1)?.startMs ?? 0;
}

function useOverdue(isAwaited: boolean): boolean {
  const [isOverdue, setOverdue] = useState(false);
  useEffect(() => {
    setOverdue(false);
    if (!isAwaited) return;
    const timer = setTimeout(() => {
      setOverdue(true);
    }, PATIENCE_MS);
    return () => {
      clearTimeout(timer);
    };
  }, [isAwaited]);
  return isOverdue;
}
