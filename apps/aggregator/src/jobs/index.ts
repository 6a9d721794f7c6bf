import type { Job, JobSettings } from 'wiki-edits';
import { bytesPerUser } from './bytes-per-user.job.js';
import { editSessions } from './edit-sessions.job.js';
import { editWars } from './edit-wars.job.js';
import { totalBytes } from './total-bytes.job.js';
import { trendingPages } from './trending-pages.job.js';
import { wordCount } from './word-count.job.js';

export { bytesPerUser };

export interface BuiltInJob {
  readonly make: (settings: JobSettings) => Job;
  /** The defaults of these settings. Each job has its own, so that all can run side by side. */
  readonly resultTopic: string;
  readonly group: string;
}

/** The jobs that have cards of their own on the dashboard. */
export const WIKIPEDIA_JOBS = ['trending-pages', 'edit-sessions', 'edit-wars'] as const;

/** Names that stand for several jobs. The first of each is the one that other settings refer to. */
export const JOB_SETS = new Map<string, readonly [string, ...string[]]>([
  ['all', ['bytes-per-user', 'total-bytes', ...WIKIPEDIA_JOBS]],
  ['wikipedia', WIKIPEDIA_JOBS],
]);

export const BUILT_IN_JOBS: ReadonlyMap<string, BuiltInJob> = new Map([
  ['bytes-per-user', { make: bytesPerUser, resultTopic: 'wiki-result', group: 'wiki-aggregator' }],
  ['total-bytes', { make: totalBytes, resultTopic: 'wiki-total', group: 'wiki-total-bytes' }],
  [
    'trending-pages',
    { make: trendingPages, resultTopic: 'wiki-trending', group: 'wiki-trending-pages' },
  ],
  [
    'edit-sessions',
    { make: editSessions, resultTopic: 'wiki-sessions', group: 'wiki-edit-sessions' },
  ],
  ['edit-wars', { make: editWars, resultTopic: 'wiki-reverts', group: 'wiki-edit-wars' }],
  ['word-count', { make: wordCount, resultTopic: 'word-counts', group: 'word-count' }],
]);
