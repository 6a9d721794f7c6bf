import { aborted } from '@wiki-edits/lifecycle';
import { boundsIn } from '@wiki-edits/settings';
import { limitHeapGrowth } from '../heap-growth.js';
import { untilFinished } from '../jobs/bounded-run.js';
import { withJob } from '../jobs/choose-job.js';
import { runAggregator } from '../jobs/run-aggregator.js';
import { withLifetime } from '../lifetime.js';
import type { InvocationOf } from './invocation.js';

export async function run({ settings, log, stop }: InvocationOf<'aggregate'>): Promise<void> {
  limitHeapGrowth();
  const { untilEnd } = boundsIn(settings);
  const chosen = { ...(await withJob(settings, log)), untilEnd };
  await withLifetime(log, { ...settings, usualPort: 9465 }, async (lifetime) => {
    const streams = await runAggregator(chosen, lifetime);
    await (untilEnd ? untilFinished(streams, stop) : Promise.race([aborted(stop), streams.done]));
  });
}
