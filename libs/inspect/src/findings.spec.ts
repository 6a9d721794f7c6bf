import { outlineOf, planOf } from '@wiki-edits/stream';
import { describe, expect, it } from 'vitest';
import { json, source } from 'wiki-edits';
import { findingsOf, healthOf } from './findings.js';
import { figuresOf } from './stage-reports.js';

const NOW_MS = 1_700_000_000_000;
const readKeyed = (topic) => source(topic, json(), { grace: '5s' }).keyBy(String);
const JOB = outlineOf(
  planOf(readKeyed('orders').leftJoin(readKeyed('payments'), { within: '10s' }).sink('out'), {
    group: 'g',
    dlqTopic: 'letters',
  }),
);
const MEMBERS = [{ name: 'm', partitions: [[0], [0], [0]] }];

const createSourceCheckpoint = (agoMs, more) => {
  return { offset: 1, newestMs: NOW_MS - agoMs, closedUntilMs: NOW_MS - agoMs - 5_000, ...more };
};
const IDLE_PAYMENTS = {
  checkpoint: createSourceCheckpoint(90_000, { silentSinceMs: NOW_MS - 90_000 }),
};

/** Each stage has one partition. The join's next result was due `dueAgoMs` before the orders' watermark. */
function inspectJob({ orders = { checkpoint: createSourceCheckpoint(0) }, payments, dueAgoMs }) {
  const join = { checkpoint: { offset: 0, resultDueMs: NOW_MS - 5_000 - dueAgoMs } };
  const states = [orders, payments, join].map(({ checkpoint, progress }) => [
    { partition: 0, checkpoint, progress: { lagRecords: 0, lagMs: 0, ...progress } },
  ]);
  const facts = { members: MEMBERS, ...figuresOf(JOB, states, MEMBERS, new Map(), NOW_MS) };
  const findings = findingsOf(facts, { stallTimeoutMs: 60_000 });
  return { health: healthOf(facts, findings), findings };
}

describe('a job that waits for an idle input', () => {
  it('is healthy, and names the partition, the option and its risk after 10 s', () => {
    expect(inspectJob({ payments: IDLE_PAYMENTS, dueAgoMs: 9_999 }).findings).toEqual([]);
    expect(inspectJob({ payments: IDLE_PAYMENTS, dueAgoMs: 10_000 })).toMatchObject({
      health: 'healthy',
      findings: [
        {
          kind: 'idle-input',
          detail: expect.stringMatching(/10 s .* partition 0 of payments\..* idle option.* late/),
        },
      ],
    });
  });

  it('is not said to wait for a partition that has records to read', () => {
    const payments = { ...IDLE_PAYMENTS, progress: { lagRecords: 1 } };
    expect(inspectJob({ payments, dueAgoMs: 30_000 }).findings).toEqual([]);
  });

  it('is healthy while another source has stopped reading to stay near that input', () => {
    const orders = {
      checkpoint: createSourceCheckpoint(80_000, { pausedSinceMs: NOW_MS - 80_000 }),
      progress: { lagRecords: 50_000, lagMs: 80_000, stalledMs: 75_000 },
    };
    expect(inspectJob({ orders, payments: IDLE_PAYMENTS, dueAgoMs: -Infinity })).toMatchObject({
      health: 'healthy',
      findings: [{ kind: 'idle-input' }],
    });
  });
});

it('notes overdue records whose owner gives no status', () => {
  const listKinds = (member, lagMs) => {
    const members = [{ ...MEMBERS[0], ...member }];
    const states = [lagMs, 0, 0].map((lagMs) => [
      { partition: 0, progress: { lagRecords: 1, lagMs } },
    ]);
    const facts = { members, ...figuresOf(JOB, states, members, new Map(), NOW_MS) };
    return findingsOf(facts, { stallTimeoutMs: 60_000 }).map(({ kind }) => kind);
  };
  expect(listKinds({ unknownBecause: 'no answer' }, 11_000)).toEqual(['member-unknown']);
  expect(listKinds({ unknownBecause: 'no answer' }, 9_000)).toEqual([]);
  expect(listKinds({}, 11_000)).toEqual([]);
});
