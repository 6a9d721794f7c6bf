import {
  kafkaFinding,
  type BridgeStatus,
  type Finding,
  type Inspection,
} from '@wiki-edits/inspect';
import type { PipelineState } from '../pipeline.js';
import type { Notice, StateView } from './job-view.js';

/** While edits arrive, some bridge works, though the dashboard may not know of it. */
const ARRIVING_WITHIN_MS = 3_000;
const SILENCE_MS = 30_000;

export interface Situation extends PipelineState {
  readonly bridges: readonly BridgeStatus[];
  /** The addresses of bridges that answered earlier, and do not now. */
  readonly lostBridges?: readonly string[];
  readonly hasResults: boolean;
  readonly hasWindows: boolean;
  readonly sourceTopic: string;
  readonly sinkTopic: string;
}

type Outlook = Pick<StateView, 'status' | 'notices'>;

const fault = (title: string, detail: string): Notice => ({ isFault: true, title, detail });
const note = (title: string, detail: string): Notice => ({ isFault: false, title, detail });
const noticeOf = ({ severity, title, detail }: Finding): Notice => {
  return { isFault: severity === 'fault', title, detail };
};

/** Whether results are coming and, if not, every reason that is known. */
export function outlookOf(situation: Situation): Outlook {
  const { problem, inspection, isFilling, hasResults } = situation;
  const kafka = problem === undefined ? [] : [noticeOf(kafkaFinding(problem))];
  const isReplayOver = hasReplayEnded(situation);
  const findings = inspection?.report.findings ?? [];
  // Where no input waits and none is to come, nobody needs a member.
  const needsNoMember = inspection && isDrained(inspection) && (isReplayOver || !hasResults);
  const job = findings.map((finding) => {
    const isExpected = needsNoMember && ['no-member', 'no-topic'].includes(finding.kind);
    return noticeOf(isExpected ? { ...finding, severity: 'note' } : finding);
  });
  const input = isReplayOver || inspection?.report.isFinished ? [] : [...inputNotices(situation)];
  const notices = [...kafka, ...input, ...job, ...outputNotices(situation)];
  const outlook = (status: Outlook['status'], first: Notice): Outlook => {
    return { status, notices: [first, ...notices] };
  };

  if (notices.some(({ isFault }) => isFault)) return { status: 'Stalled', notices };
  if (isFilling) return { status: 'Waiting', notices };
  if (inspection?.report.isFinished) {
    const detail = 'The job has read its input to the end, and closed every window.';
    return outlook('Finished', note('The run has finished', detail));
  }
  if (inspection?.report.health === 'behind') return { status: 'Behind', notices };
  if (!hasResults) return outlook('Waiting', firstResultNotice(situation));
  if (!isReplayOver || !inspection) return { status: 'Live', notices };
  const last = `Its last edit is from ${utc(situation.edits?.newestMs ?? 0)}.`;
  const waitsForTime = inspection.partitions
    .flat()
    .some(({ checkpoint }) => checkpoint?.dueMs !== undefined);
  if (isDrained(inspection) && !waitsForTime) {
    return outlook(
      'Finished',
      note('The replay has finished', `${last} History has all of its results.`),
    );
  }
  const advice = waitsForTime
    ? ' On event time, a new group that runs with --until-end closes them all.'
    : '';
  return outlook(
    'Waiting',
    note('The replay is written', `${last} Its last windows are still open.${advice}`),
  );
}

function* outputNotices(situation: Situation): Generator<Notice> {
  const { inspection, sinkTopic, problem, isFilling, unreadSinks = [] } = situation;
  const sinks = inspection?.job.sinkTopics ?? [sinkTopic];
  if (!sinks.includes(sinkTopic)) {
    const detail = `The group writes to ${sinks.join(' and ')}, and this page reads ${sinkTopic}. Give the dashboard the aggregators' --job and --result-topic.`;
    yield fault('The results go to another topic', detail);
  }
  if (problem !== undefined) return;
  if (isFilling)
    yield note('Reading the history', 'The latest results are on their way from Kafka.');
  if (unreadSinks.length > 0) {
    const detail = `The latest records of ${unreadSinks.join(' and ')} have not been read for a while. An open transaction holds its readers up, or the dashboard cannot keep up.`;
    yield fault('The results are not current', detail);
  }
}

/** A replay at the recorded pace is stamped with the present, and has pauses of its own. */
function hasReplayEnded({ edits, bridges, lostBridges = [] }: Situation): boolean {
  if (!edits?.isReplay || bridges.length + lostBridges.length > 0) return false;
  const isPaced = Date.now() - edits.newestMs < 2 * SILENCE_MS;
  return edits.quietMs > (isPaced ? SILENCE_MS : ARRIVING_WITHIN_MS);
}

function isDrained({ partitions }: Inspection): boolean {
  return partitions.flat().every(({ progress }) => progress.pendingRecords === 0);
}

function* inputNotices(situation: Situation): Generator<Notice> {
  const { bridges, lostBridges = [], edits, problem, sourceTopic } = situation;
  if (lostBridges.length > 0)
    yield note('A bridge has stopped answering', `${lostBridges.join(', ')}.`);
  const quietMs = edits?.quietMs ?? Infinity;
  const areAllBroken =
    bridges.length > 0 &&
    bridges.every((each) => (each.feedProblem ?? each.kafkaProblem) !== undefined);
  if (areAllBroken && quietMs > ARRIVING_WITHIN_MS) {
    const feedProblem = bridges.find((each) => each.feedProblem)?.feedProblem;
    const kafkaProblem = bridges.find((each) => each.kafkaProblem)?.kafkaProblem;
    if (feedProblem) yield fault('The feed is down', feedProblem);
    if (kafkaProblem) yield fault('The bridge cannot write to Kafka', kafkaProblem);
  } else if (edits && problem === undefined && quietMs > SILENCE_MS) {
    const why =
      bridges.length > 0
        ? 'A bridge is connected, so the feed is silent.'
        : 'The feed is down, or no bridge is running.';
    const detail = `No edit has reached ${sourceTopic} for over ${SILENCE_MS / 1_000} s. ${why}`;
    yield fault('No edits are arriving', detail);
  }
  if (edits?.isOnlyJunk && quietMs > ARRIVING_WITHIN_MS) {
    const detail = `The latest records in ${sourceTopic} are not edits. The view Job has the reasons.`;
    yield note('Only bad records are arriving', detail);
  }
}

function firstResultNotice(situation: Situation): Notice {
  const { hasWindows, sourceTopic, otherGroup } = situation;
  const title = `Waiting for the first ${hasWindows ? 'window' : 'result'}`;
  if (otherGroup !== undefined) {
    const detail = `The results so far are from the group ${otherGroup}. To see them, give that name to --group.`;
    return note(title, detail);
  }
  const when = hasWindows
    ? 'a window with a record in it has ended'
    : `a record reaches ${sourceTopic}`;
  return note(title, `Results appear as soon as ${when}.`);
}

function utc(timeMs: number): string {
  const style = { dateStyle: 'medium', timeStyle: 'short', timeZone: 'UTC' } as const;
  return `${new Date(timeMs).toLocaleString('en-GB', style)} UTC`;
}
