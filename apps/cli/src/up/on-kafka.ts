import { KafkaPipeline } from '@wiki-edits/dashboard';
import { KafkaEditSink, startIngest } from '@wiki-edits/ingest';
import { untilTrue, type KafkaLog, type KafkaSettings } from '@wiki-edits/kafka';
import { until } from '@wiki-edits/lifecycle';
import { Connection, onlyErrorsOf } from '@wiki-edits/observability';
import { hasOpenWork, isProcessed } from '@wiki-edits/runtime';
import { hasEventTime } from '@wiki-edits/stream';
import { openFeed } from '../feed-settings.js';
import { runAggregator } from '../jobs/run-aggregator.js';
import { wikipediaJobsOf } from '../jobs/wikipedia-jobs.js';
import { linesToKafka } from '../lines/lines-to-kafka.js';
import type { Lines } from '../lines/read-text.js';
import { printResultTopic } from '../print-results.js';
import { sayHowToRead } from './say-how.js';
import { show, type Up } from './up.js';
import { startWikipediaProcess } from './wikipedia-process.js';
import { writePast } from './write-past.js';

/** `local` is given if this command has started the broker. */
export async function runOnKafka(
  given: Up,
  kafka: KafkaSettings,
  local?: { readonly container?: string },
): Promise<void> {
  const { brokers, credentials } = kafka;
  const up = { ...given, settings: { ...given.settings, brokers: [...brokers], credentials } };
  const { settings, lines, log, stop, telemetry, keep } = up;
  const { plan, readsEdits } = settings;
  sayHowToRead(up, local?.container);
  const launchedMs = local && settings.demo && readsEdits ? await writePast(up) : undefined;

  // The services report Kafka's troubles, so the printer and the dashboard keep quiet about them.
  const quiet = (): Connection => new Connection(onlyErrorsOf(log));
  const printedUntilMs = plan.sinkTopics.map(() => -Infinity);
  const printing = Promise.all(
    plan.sinkTopics.map((resultTopic, index) => {
      const from = {
        rewind: local ? Infinity : 0,
        fromMs: hasEventTime(plan) ? undefined : launchedMs,
      };
      return printResultTopic({ ...settings, resultTopic, ...from }, quiet(), stop, (timeMs) => {
        printedUntilMs[index] = timeMs;
      });
    }),
  );
  const printed = (timeMs = performance.now()): Promise<void> =>
    until(() => Math.min(...printedUntilMs) > timeMs, stop);

  const writesSource = settings.writesSource || readsEdits || lines !== undefined;
  const streams = await runAggregator({ ...settings, writesSource }, up);
  if (readsEdits) {
    const feed = keep(await openFeed(settings, log));
    keep(await startIngest(feed, new KafkaEditSink(settings, telemetry), telemetry));
  }
  const cards = await wikipediaJobsOf(settings, log);
  const isStartedHere =
    local !== undefined && settings.isPerUser && settings.others.length === 0 && cards.length > 0;
  const shown = cards.map((job) => ({ ...job, isStartedHere }));
  const flags = [...(local ? [`--brokers ${brokers.join(',')}`] : []), ...up.command.flags];
  await show(
    up,
    new KafkaPipeline({ ...settings, command: { ...up.command, flags } }, quiet),
    shown,
  );
  if (isStartedHere) {
    keep(startWikipediaProcess(up, () => streams.jobs.every(({ hasStarted }) => hasStarted)));
  }

  const feed = async (all: Lines): Promise<void> => {
    // The printer starts at the end of the sink, so it must be there before the first result.
    await printed(0);
    const faults: unknown[] = [];
    await linesToKafka(untilFault(all, faults), settings.job.sourceTopic, settings, stop);
    await untilProcessed(up);
    await printed();
    if (faults.length > 0) throw faults[0];
    if (settings.keepRunning) await printing;
  };
  await Promise.race([lines ? feed(lines) : printing, streams.done]);
}

/** The lines before a fault in the input still get their results. */
async function* untilFault(lines: Lines, faults: unknown[]): AsyncGenerator<readonly string[]> {
  try {
    yield* lines;
  } catch (error) {
    faults.push(error);
  }
}

async function untilProcessed({ settings, log, stop }: Up): Promise<void> {
  const { plan, keepRunning } = settings;
  await untilTrue(settings, (kafka) => isProcessed(kafka, plan), stop);
  if (keepRunning || !plan.stages.some(({ source, usesTime }) => !source && usesTime)) return;
  if (plan.idleMs === Infinity) {
    log.warn(
      "The job's last windows stay open until later records arrive. To close them, give each source an idle option, or use --no-kafka.",
    );
    return;
  }
  if (hasEventTime(plan)) {
    log.info(
      `The job's last windows close as time runs on, after ${plan.idleMs / 1_000} s with no records`,
    );
  }
  const isOver = async (kafka: KafkaLog): Promise<boolean> =>
    !(await hasOpenWork(kafka, plan)) &&
    (await isProcessed(kafka, plan)) &&
    !(await hasOpenWork(kafka, plan));
  await untilTrue(settings, isOver, stop);
}
