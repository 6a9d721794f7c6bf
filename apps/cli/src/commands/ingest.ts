import { KafkaEditSink, startIngest } from '@wiki-edits/ingest';
import { aborted } from '@wiki-edits/lifecycle';
import { feedSettingsOf } from '../feed-settings.js';
import { withLifetime } from '../lifetime.js';
import type { InvocationOf } from './invocation.js';

export async function run({ settings, log, stop }: InvocationOf<'ingest'>): Promise<void> {
  await withLifetime(log, { ...settings, usualPort: 9464 }, async ({ telemetry, keep }) => {
    keep(
      await startIngest(
        feedSettingsOf(settings, log),
        new KafkaEditSink(settings, telemetry),
        telemetry,
      ),
    );
    await aborted(stop);
  });
}
