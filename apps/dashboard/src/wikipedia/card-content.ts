import type { Log } from '@wiki-edits/runtime';
import type { Latest } from './latest.js';

export interface Sink {
  readonly results: Pick<Latest<unknown>, 'add' | 'clear'>;
  /** How many offsets before its end each partition is read from. */
  readonly rewind: number;
}

export interface Wanted {
  /** The end of a trending list. By default it is the newest. */
  readonly endMs?: number;
  /** The feed is simulated, so nothing is on a real wiki. */
  readonly isSimulated: boolean;
}

/** What one card keeps of its job's results, and shows of them. */
export interface CardContent<T = unknown> {
  /** In the order of the job's sinks. */
  readonly sinks: readonly Sink[];
  /** Finds what the results lack in the edits topic. It is called whenever they are up to date. */
  complete?(log: Log, editsTopic: string): Promise<void>;
  view(wanted: Wanted): T;
}

/** A result takes one offset, and its transaction's marker another. The rest is for aborted ones. */
const OFFSETS_PER_RESULT = 3;

export function sinkFor<T>(results: Latest<T>): Sink {
  return { results, rewind: results.most * OFFSETS_PER_RESULT };
}
