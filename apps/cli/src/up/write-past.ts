import {
  connectProducer,
  sendInChunks,
  SOURCE_TOPIC_CONFIG,
  Topics,
  withKafka,
} from '@wiki-edits/kafka';
import { unlessAborted } from '@wiki-edits/lifecycle';
import { endOfWindow, hasEventTime } from '@wiki-edits/stream';
import { simulatedPast } from '../demo/simulated-past.js';
import type { Up } from './up.js';

/** Writes an hour of simulated edits, if it can create their topic. Returns when that hour ends. */
export async function writePast({ settings, log, stop }: Up): Promise<number | undefined> {
  const { editsTopic, partitions, plan } = settings;
  // On ingestion time, no window that is printed may hold an edit from before the launch.
  const windowsMs = hasEventTime(plan)
    ? []
    : plan.stages.flatMap(({ stateful }) => stateful?.node.step.windowMs ?? []);
  const nowMs = Date.now();
  const endMs = Math.min(
    nowMs,
    ...windowsMs.map((windowMs) => endOfWindow(nowMs, windowMs) - windowMs),
  );

  return withKafka(settings, async (kafka) => {
    const write = async (): Promise<number | undefined> => {
      const topics = await Topics.connect(kafka);
      if (!(await topics.ensure(editsTopic, partitions, () => SOURCE_TOPIC_CONFIG)))
        return undefined;
      const records = simulatedPast(settings, endMs);
      await sendInChunks(await connectProducer(kafka, {}), editsTopic, records);
      log.info(
        `Created the topic ${editsTopic}, with ${records.length} made-up edits of the last hour`,
      );
      return nowMs;
    };
    return unlessAborted(write(), stop);
  });
}
