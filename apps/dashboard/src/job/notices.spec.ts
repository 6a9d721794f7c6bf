import { expect, it } from 'vitest';
import { outlookOf } from './notices.js';

const inspection = (report, pendingRecords = 0, checkpoint = undefined) => ({
  report: { findings: [], health: 'healthy', ...report },
  job: { sinkTopics: ['r'] },
  partitions: [[{ progress: { pendingRecords }, checkpoint }]],
});
const WELL = {
  ...{ hasResults: true, hasWindows: true, sourceTopic: 'e', sinkTopic: 'r' },
  ...{ edits: { quietMs: 0 }, bridges: [{}], inspection: inspection() },
};
const down = { feedProblem: 'Lost the feed' };
const quiet = (quietMs, more) => ({ edits: { quietMs, ...more } });
const replayed = { ...quiet(60_000, { isReplay: true, newestMs: 1_467_063_060_000 }), bridges: [] };
const findings = [{ severity: 'fault', kind: 'no-member', title: 'No member', detail: '' }];

it.each([
  [{}, /^Live$/],
  [{ problem: 'no ACL gives this user the topic e' }, /^Stalled; Kafka cannot be read/],
  [
    { problem: 'Kafka at k:1 does not answer', bridges: [down], ...quiet(4_000) },
    /^Stalled; Kafka is unreachable.*; The feed is down/,
  ],
  [
    { bridges: [down], ...quiet(4_000), inspection: inspection({ findings }) },
    /^Stalled; The feed is down Lost the feed; No member $/,
  ],
  [{ isFilling: true, hasResults: false }, /^Waiting; Reading the history/],
  [{ bridges: [down, {}], ...quiet(4_000) }, /^Live$/],
  [{ bridges: [down] }, /^Live$/],
  [
    { bridges: [{ kafkaProblem: 'refused' }], ...quiet(4_000) },
    /^Stalled; The bridge cannot write to Kafka refused/,
  ],
  [quiet(31_000), /^Stalled; No edits are arriving .*the feed is silent/],
  [{ ...quiet(31_000), bridges: [] }, /^Stalled; No edits are arriving .*no bridge is running/],
  [quiet(31_000, { isOnlyJunk: true }), /^Stalled; No edits .*; Only bad records are arriving/],
  [
    { hasResults: false, otherGroup: 'minutes' },
    /^Waiting; Waiting for the first window .*group minutes/,
  ],
  [{ sinkTopic: 'x' }, /^Stalled; .*writes to r, and this page reads x/],
  [{ unreadSinks: ['r'] }, /^Stalled; The results are not current/],
  [{ isFilling: true, ...quiet(31_000) }, /^Stalled; No edits .*; Reading the history/],
  [
    { ...replayed, lostBridges: ['b:1'] },
    /^Stalled; A bridge has stopped answering b:1.; No edits/,
  ],
  [{ ...replayed, inspection: inspection({}, 0, { dueMs: 5 }) }, /^Waiting; .*--until-end/],
  [{ hasResults: false, inspection: inspection({ findings }) }, /^Waiting;/],
  [{ hasResults: false, inspection: inspection({ findings }, 1) }, /^Stalled; No member/],
  [{ inspection: inspection({ health: 'behind' }) }, /^Behind$/],
  [
    { ...quiet(31_000), inspection: inspection({ isFinished: true }) },
    /^Finished; The run has finished/,
  ],
  [replayed, /^Finished; The replay has finished .*27 Jun 2016, 21:31 UTC/],
  [{ ...replayed, inspection: inspection({ findings }) }, /^Finished;/],
  [{ ...replayed, inspection: inspection({}, 1) }, /^Waiting; The replay is written/],
  [{ ...replayed, inspection: inspection({ findings }, 1) }, /^Stalled; No member/],
  [{ ...replayed, bridges: [down] }, /^Stalled; The feed is down/],
])('for %j it says %s', (change, text) => {
  const { status, notices } = outlookOf({ ...WELL, ...change });
  expect([status, ...notices.map(({ title, detail }) => `${title} ${detail}`)].join('; ')).toMatch(
    text,
  );
});
