import {
  JobInspector,
  kafkaFinding,
  type CommandParts,
  type Inspection,
} from '@wiki-edits/inspect';
import { describeFailure, KafkaLog, withKafka } from '@wiki-edits/kafka';
import { inTime, pause, unlessAborted } from '@wiki-edits/lifecycle';
import { UserError } from '@wiki-edits/observability';
import { withJob } from '../jobs/choose-job.js';
import { commandPartsOf } from '../jobs/command-parts.js';
import { formatStatusJson, statusScreen, type Verdict } from '../status/status-screen.js';
import type { InvocationOf } from './invocation.js';

/** One look cannot tell a stall from a backlog, so the first answer may take this long. */
const PATIENCE_MS = 8_000;
const LOOK_EVERY_MS = 500;
const WATCH_EVERY_MS = 2_000;
const CLEAR_SCREEN = '\u001b[H\u001b[2J';

interface Answer {
  readonly report: Verdict;
  readonly command: CommandParts;
}

export async function run({ settings, log, stop }: InvocationOf<'status'>): Promise<void> {
  const chosen = await withJob(settings, log);
  const plans = [chosen, ...chosen.others].map(({ plan }) => plan);
  const inspectors = [chosen, ...chosen.others].map(({ plan, name }, at) => {
    // Of several jobs, the group and the result topic that the user chose are the first one's alone.
    const own = at === 0 ? {} : { group: undefined, resultTopic: undefined };
    const command = commandPartsOf(settings, plans.length > 1 ? { ...own, job: name } : {});
    return new JobInspector({ ...settings, plan, command });
  });

  let hasAnswered = false;
  const show = async (answers: readonly Answer[]): Promise<void> => {
    const isWell = answers.every(({ report }) => ['healthy', 'finished'].includes(report.health));
    process.exitCode = isWell ? 0 : 1;
    process.stdout.write(textOf(answers, settings, hasAnswered));
    hasAnswered = true;
    if (settings.watch) await pause(WATCH_EVERY_MS, stop);
  };
  const keepLooking = async (kafka: KafkaLog): Promise<void> => {
    do await show(await lookUntilClear(inspectors, kafka, hasAnswered ? 0 : PATIENCE_MS, stop));
    while (settings.watch && !stop.aborted);
  };
  const showFailure = async (error: unknown): Promise<void> => {
    if (stop.aborted && !settings.watch) throw new UserError('stopped before the answer');
    if (stop.aborted) return;
    const findings = [kafkaFinding(describeFailure(settings.brokers, error))];
    const verdict = { health: 'unhealthy', findings, atMs: Date.now() } as const;
    await show(
      plans.map(({ group }) => ({
        report: { ...verdict, group },
        command: commandPartsOf(settings),
      })),
    );
  };
  do {
    await withKafka(settings, (kafka) =>
      unlessAborted(keepLooking(new KafkaLog(kafka)), stop),
    ).catch(showFailure);
  } while (settings.watch && !stop.aborted);
}

async function lookUntilClear(
  inspectors: readonly JobInspector[],
  log: KafkaLog,
  patienceMs: number,
  stop: AbortSignal,
): Promise<Inspection[]> {
  const untilMs = Date.now() + patienceMs;
  for (;;) {
    const looks = await inTime(
      'asking Kafka',
      Promise.all(inspectors.map((each) => each.look(log))),
    );
    const isUnclear = looks.some(({ clearerAtMs = Infinity }) => clearerAtMs < untilMs);
    if (!isUnclear || Date.now() > untilMs || stop.aborted) return looks;
    await pause(LOOK_EVERY_MS, stop);
  }
}

function textOf(
  answers: readonly Answer[],
  { json, watch }: { readonly json: boolean; readonly watch: boolean },
  isRepeat: boolean,
): string {
  if (json) return answers.map(({ report }) => formatStatusJson(report)).join('');
  const screens = answers.map(({ report, command }) => statusScreen(report, command)).join('\n\n');
  if (!watch) return screens;
  const gap = isRepeat ? '\n\n' : '';
  return `${process.stdout.isTTY ? CLEAR_SCREEN : gap}${new Date().toJSON()}\n${screens}`;
}
