import { expect, it } from 'vitest';
import { formatStatusJson, statusScreen } from './status-screen.js';

const COMMAND = { program: 'wiki-edits', flags: [] };
const VERDICT = { group: 'g', atMs: 0, health: 'healthy', findings: [] };
const REASONS = [
  { reason: 'late', count: 1, newestMs: 0 },
  { reason: 'the value is null', count: 2, newestMs: 0 },
];
const COUNTS = { lateCount: 1, deadLetterCount: 2 };
const ZERO_COUNTS = { lateCount: 0, deadLetterCount: 0 };

it.each([
  ['g: healthy', { reasons: [], isPartial: false }, { ...ZERO_COUNTS, isPartial: false }],
  [
    'g: healthy; results lack 1 late and 2 dead-lettered records',
    { reasons: REASONS, isPartial: false },
    { ...COUNTS, isPartial: false },
  ],
  [
    'g: healthy; results lack 1 late and 2 dead-lettered records, or more',
    { reasons: REASONS, isPartial: true },
    { ...COUNTS, isPartial: true },
  ],
  [
    'g: healthy; results may lack records: not all dead letters were read',
    { reasons: [], isPartial: true },
    { ...ZERO_COUNTS, isPartial: true },
  ],
  [
    'g: healthy; results may lack records: the dead letters are not known',
    { reasons: [], isPartial: true, unknownBecause: 'no ACL' },
    undefined,
  ],
])('the first line and the JSON summary are "%s"', (summary, deadLetters, omitted) => {
  const report = { ...VERDICT, members: [], stages: [], deadLetters };
  expect(statusScreen(report, COMMAND).split('\n')[0]).toBe(summary);
  expect(JSON.parse(formatStatusJson(report))).toEqual({ ...report, summary, omitted });
});
