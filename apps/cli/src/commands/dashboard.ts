import { KafkaPipeline, startDashboard } from '@wiki-edits/dashboard';
import { aborted } from '@wiki-edits/lifecycle';
import { withJob } from '../jobs/choose-job.js';
import { commandPartsOf } from '../jobs/command-parts.js';
import { wikipediaJobsOf } from '../jobs/wikipedia-jobs.js';
import { withLifetime } from '../lifetime.js';
import type { InvocationOf } from './invocation.js';

export async function run({ settings, log, stop }: InvocationOf<'dashboard'>): Promise<void> {
  const chosen = await withJob(settings, log);
  const wikipediaJobs = await wikipediaJobsOf(chosen, log);
  const shown = { ...chosen, kafka: settings, isSimulated: false, wikipediaJobs };
  await withLifetime(log, { ...settings, usualPort: 8081 }, async ({ telemetry, http, keep }) => {
    const pipeline = new KafkaPipeline({ ...shown, command: commandPartsOf(settings) }, (name) =>
      telemetry.connection(name),
    );
    keep(await startDashboard(shown, pipeline, telemetry, http));
    await aborted(stop);
  });
}
