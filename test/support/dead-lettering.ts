import { runJob, runJobAsync } from 'wiki-edits';

const OPTIONS = { onException: 'dead-letter' };

export const runJobDeadLettering = (job, records) => runJob(job, records, OPTIONS);
export const runJobAsyncDeadLettering = (job, records) => runJobAsync(job, records, OPTIONS);
