import { aborted } from '@wiki-edits/lifecycle';
import { startSimulatedFeed } from '../demo/simulated-feed.js';
import { withLifetime } from '../lifetime.js';
import type { InvocationOf } from './invocation.js';

export async function run({ settings, log, stop }: InvocationOf<'demoFeed'>): Promise<void> {
  const { host, ircPort: port, demoRate } = settings;
  await withLifetime(log, { ...settings, usualPort: 9466 }, async ({ telemetry, keep }) => {
    keep(await startSimulatedFeed(demoRate, { host, port }));
    telemetry
      .connection('irc')
      .up(`Serving IRC on port ${port}: ${demoRate} made-up edits a second, not Wikipedia's`);
    await aborted(stop);
  });
}
