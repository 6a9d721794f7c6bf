import type { StateView } from '../src/job/job-view.js';
import type { Connection } from './use-view.js';

export type Status = 'Connecting' | 'Reconnecting' | 'Paused' | StateView['status'];

/** What the header's badge says. */
export function statusOf(
  state: StateView | undefined,
  connection: Connection,
  isPaused: boolean,
): Status {
  if (isPaused) return 'Paused';
  if (connection === 'lost') return 'Reconnecting';
  if (connection === 'opening' || !state) return 'Connecting';
  return state.status;
}
