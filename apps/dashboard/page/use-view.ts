import { useEffect, useState } from 'preact/hooks';
import type { StateView } from '../src/job/job-view.js';
import type { Query, ResultsView } from '../src/view.js';
import { eventsUrl, follow } from './api.js';
import { useVisibility } from './use-visibility.js';

/** Typing asks once it rests for this long. */
const SETTLE_MS = 60;

/** Only while it is open does the page know that what it has is current. */
export type Connection = 'opening' | 'open' | 'lost';

/** Results, with the query that they answer. */
export interface Answer {
  readonly query: Query;
  readonly results: ResultsView;
}

export interface View {
  readonly state: StateView | undefined;
  /** The newest one. It can be to an earlier query. */
  readonly answer: Answer | undefined;
  readonly connection: Connection;
}

/** Follows the server's view for a query. It goes on during a pause, so that outages are told. */
export function useView(query: Query): View {
  const [state, setState] = useState<StateView>();
  const [answer, setAnswer] = useState<Answer>();
  const [connection, setConnection] = useState<Connection>('opening');
  const isVisible = useVisibility();

  useEffect(() => {
    // A hidden tab lets go: a browser has only six connections for all its tabs on one host.
    if (!isVisible) {
      setConnection('opening');
      return;
    }
    let stop: (() => void) | undefined;
    const timer = setTimeout(() => {
      stop = follow(query, {
        state: setState,
        results: (results) => {
          setAnswer({ query, results });
        },
        connected: (isConnected) => {
          setConnection(isConnected ? 'open' : 'lost');
        },
      });
    }, SETTLE_MS);
    return () => {
      clearTimeout(timer);
      stop?.();
    };
  }, [eventsUrl(query), isVisible]);

  return { state, answer, connection };
}
