import { UserError } from '@wiki-edits/observability';
import { UsageError } from '@wiki-edits/settings';
import { CAPTURE_FORMAT, OTHER_FORMATS } from '@wiki-edits/wiki';
import { InProcessJob } from '../in-process-job.js';
import { withJob, type ChosenJob } from '../jobs/choose-job.js';
import { CaptureReader } from '../replay/capture-reader.js';
import { openInput, type Input } from '../replay/input.js';
import { paced } from '../replay/paced.js';
import { showProgress } from '../replay/progress.js';
import { replayInProcess } from '../replay/replay-in-process.js';
import { replayLines } from '../replay/replay-lines.js';
import { replayToKafka } from '../replay/replay-to-kafka.js';
import type { InvocationOf } from './invocation.js';

type Invocation = InvocationOf<'replay'>;
type Replay = Omit<Invocation, 'settings'> & {
  readonly settings: Omit<Invocation['settings'], keyof ChosenJob> & ChosenJob;
};

export async function run(invocation: Invocation): Promise<void> {
  const { operands, log, stop } = invocation;
  const settings = await withJob(invocation.settings, log);
  if (!settings.readsEdits && settings.speed !== undefined) {
    throw new UsageError('--speed needs recorded times, and this job reads lines of text');
  }
  if (settings.format === 'csv' && !settings.noKafka) {
    throw new UsageError(
      'replay prints results only with --no-kafka. From Kafka, use tail --until-end --format csv.',
    );
  }
  const input = await openInput(operands[0] ?? '-', log, stop);
  const job = settings.noKafka ? new InProcessJob(settings, log) : undefined;
  await (settings.readsEdits ? replayEdits : replayLines)(input, job, { ...invocation, settings });

  const [repeats, deadLetters] = [job?.flow.repeats ?? 0, job?.deadLetters ?? 0];
  if (repeats > 0) log.warn(`${repeats} edits had an earlier one's id, and were left out`);
  if (deadLetters > 0) log.warn(`${deadLetters} records would be dead letters, and were left out`);
}

async function replayEdits(
  input: Input,
  job: InProcessJob | undefined,
  { settings, log, stop }: Replay,
): Promise<void> {
  const { speed, noKafka } = settings;
  const capture = new CaptureReader({ keepsTimes: speed === undefined });
  const recorded = capture.read(input.bytes);
  const edits = speed === undefined ? recorded : paced(recorded, speed, stop);

  // Results on the same terminal are progress enough.
  const quiet = !process.stderr.isTTY || (noKafka && process.stdout.isTTY);
  const hideProgress = quiet ? undefined : showProgress(input, capture.tally);
  try {
    await (job ? replayInProcess(edits, job, settings) : replayToKafka(edits, settings, stop));
  } catch (error) {
    if (!stop.aborted) throw error;
    throw new UserError(`stopped before the end of ${input.name}, at line ${capture.tally.lines}`);
  } finally {
    hideProgress?.();
    for (const fault of capture.firstFaults) log.warn(`Malformed ${fault}`);
    for (const warning of capture.firstWarnings) log.warn(warning);
  }

  const { edits: count, skipped, malformed, reordered } = capture.tally;
  const counts = `${count} edits, ${skipped} skipped, ${malformed} malformed lines`;
  if (count === 0 && skipped > 0) {
    const why = 'Skipped lines are no edits, or lack a user or a size';
    throw new UserError(
      `${input.name} has ${counts}. ${why}; expected an edit with both. Events must be of the ` +
        'stream recentchange.',
    );
  }
  if (count === 0) {
    throw new UserError(
      `${input.name} has ${counts}. A capture is lines of ${CAPTURE_FORMAT}. ` +
        `A line can also be ${OTHER_FORMATS}. Events can also be in a JSON array, in a table ` +
        'with headings, or under "value" or "payload".',
    );
  }
  const disorder = `; ${reordered} edits were out of order and took the time of the one before`;
  log.info(`Replayed ${counts}${reordered > 0 ? disorder : ''}`);
}
