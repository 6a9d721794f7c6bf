import { LocalPipeline } from '@wiki-edits/dashboard';
import { startIngest } from '@wiki-edits/ingest';
import { aborted } from '@wiki-edits/lifecycle';
import { UserError } from '@wiki-edits/observability';
import { announceQueries, Queries, stateRoutes } from '@wiki-edits/queries';
import { queryTokenFrom } from '@wiki-edits/settings';
import { hasEventTime, storesOf } from '@wiki-edits/stream';
import { simulatedPast } from '../demo/simulated-past.js';
import { openFeed } from '../feed-settings.js';
import { InProcessJob } from '../in-process-job.js';
import { InProcessSink } from '../in-process-sink.js';
import { linesInProcess } from '../lines/lines-in-process.js';
import { printResults } from '../print-results.js';
import type { SinkResult } from '../result-format.js';
import { show, type Up } from './up.js';

export async function runInProcess(up: Up): Promise<void> {
  const { settings, lines, log, stop, telemetry, keep } = up;
  if (!settings.readsEdits && !lines) {
    throw new UserError(
      `without Kafka nothing can write to ${settings.job.sourceTopic}: give --input`,
    );
  }
  const advice = ' For Kafka, install Java 17 or later and Maven, or Docker, or give --brokers.';
  log.warn(
    'Kafka is not involved: the job runs in this one process, and nothing is stored.' +
      (settings.noKafka ? '' : advice),
  );
  const job = new InProcessJob(settings, log);
  telemetry.report('aggregator', () => ({ group: settings.group, steps: job.flow.steps }));
  const queries = new Queries({
    stores: [...storesOf(settings.plan).keys()],
    instance: telemetry.instance,
    token: queryTokenFrom(settings),
    find: (name, key) => ({ kind: 'here', results: job.query(name, key) }),
  });
  announceQueries(queries, up.http, log);
  up.http.mount(stateRoutes(queries));
  const pipeline = new LocalPipeline(settings.plan, job.flow);
  const publish = (results: SinkResult[]): Promise<void> => {
    pipeline.publish(results);
    return printResults(results, settings);
  };
  const sink = new InProcessSink(job, (results) => void publish(results));
  if (settings.demo && settings.readsEdits && hasEventTime(settings.plan)) {
    const past = simulatedPast(settings, Date.now());
    await publish(past.flatMap((record) => job.add(record, Number(record.timestamp))));
  }

  if (lines) keep(sink).start();
  else keep(await startIngest(keep(await openFeed(settings, log)), sink, telemetry));
  await show(up, pipeline);
  if (lines) await linesInProcess(lines, job, publish, stop);
  if (!lines || settings.keepRunning) await aborted(stop);
}
