import {
  commandOf,
  counted,
  duration,
  formatOmitted,
  ranges,
  whole,
  type CommandParts,
  type Finding,
  type JobReport,
  type LettersReport,
  type MemberReport,
  type OmittedRecords,
  type StageReport,
} from '@wiki-edits/inspect';
import { printable } from '@wiki-edits/observability';
import { LATE } from '@wiki-edits/stream';

/** So that a large job still fits a screen. `--json` has them all. */
const MOST_ROWS = 8;
const UNKNOWN = '-';

/** What is left of a report when Kafka cannot be read. */
export type Verdict = Pick<JobReport, 'group' | 'atMs' | 'health' | 'findings'>;

/** Each line is safe to show on a terminal. */
export function statusScreen(report: Verdict | JobReport, command: CommandParts): string {
  const sections = [[formatHeadline(report), ...report.findings.map(findingLine)]];
  if ('stages' in report) {
    sections.push(
      memberLines(report),
      stageLines(report.stages),
      letterLines(report.deadLetters, report.atMs, command),
    );
  }
  const texts = sections.filter((lines) => lines.length > 0).map((lines) => lines.map(printable));
  return `${texts.map((lines) => lines.join('\n')).join('\n\n')}\n`;
}

/** One line of `--json`. Its `health` alone would hide that results lack records. */
export function formatStatusJson(report: Verdict | JobReport): string {
  const { group, health, ...details } = report;
  const omitted = 'deadLetters' in report ? countOmitted(report.deadLetters) : undefined;
  const summary = formatHeadline(report);
  return `${printable(JSON.stringify({ group, health, summary, omitted, ...details }))}\n`;
}

function formatHeadline(report: Verdict | JobReport): string {
  const omitted = 'deadLetters' in report ? describeOmitted(report.deadLetters) : undefined;
  return `${report.group}: ${report.health}${omitted === undefined ? '' : `; ${omitted}`}`;
}

/** Undefined only if all dead letters and late records were read, and there are none. */
function describeOmitted(deadLetters: LettersReport): string | undefined {
  const counts = countOmitted(deadLetters);
  if (!counts) return 'results may lack records: the dead letters are not known';
  const text = formatOmitted(counts);
  if (!counts.isPartial) return text;
  return text === undefined
    ? 'results may lack records: not all dead letters were read'
    : `${text}, or more`;
}

/** Undefined if the dead letters cannot be read. */
function countOmitted({
  reasons,
  isPartial,
  unknownBecause,
}: LettersReport): (OmittedRecords & Pick<LettersReport, 'isPartial'>) | undefined {
  if (unknownBecause !== undefined) return undefined;
  const counts = { lateCount: 0, deadLetterCount: 0, isPartial };
  for (const { reason, count } of reasons) {
    counts[reason === LATE ? 'lateCount' : 'deadLetterCount'] += count;
  }
  return counts;
}

function findingLine({ severity, title, detail }: Finding): string {
  return `${severity === 'note' ? '-' : '!'} ${title}. ${detail}`;
}

function memberLines({ members, atMs }: JobReport): string[] {
  const conditionOf = ({ unknownBecause, lastError }: MemberReport): string => {
    if (unknownBecause !== undefined) return `unknown: ${unknownBecause}`;
    if (!lastError) return 'none';
    return `${duration(Math.max(0, atMs - lastError.atMs))} ago: ${lastError.reason}`;
  };
  const worstFirst = members.toSorted((a, b) => Number(!!b.lastError) - Number(!!a.lastError));
  const rows = worstFirst.map((member) => [
    member.name,
    member.partitions.map((own) => ranges(own) || UNKNOWN).join(' / '),
    conditionOf(member),
  ]);
  return table(['MEMBER', 'PARTITIONS', 'LAST ERROR'], limited(rows));
}

function stageLines(stages: readonly StageReport[]): string[] {
  const number = (value?: number): string => (value === undefined ? UNKNOWN : whole(value));
  const rows = stages.map((stage) => [
    stage.topic,
    ...[stage.in, stage.out, stage.late, stage.stateKeys].map(number),
    ...lagOf(stage),
    watermarkOf(stage),
  ]);
  return table(['STAGE', 'IN', 'OUT', 'LATE', 'KEYS', 'LAG', 'BEHIND', 'WATERMARK'], rows);
}

function lagOf({ partitions, lagRecords, lagMs }: StageReport): string[] {
  if (partitions.length === 0) return [UNKNOWN, UNKNOWN];
  return [whole(lagRecords), lagRecords > 0 ? duration(lagMs) : '0'];
}

function watermarkOf({ watermarkMs, heldBackBy }: StageReport): string {
  const time = watermarkMs === undefined ? UNKNOWN : new Date(watermarkMs).toJSON();
  return heldBackBy === undefined ? time : `${time} (held by partition ${heldBackBy})`;
}

function letterLines(
  { reasons, isPartial, unknownBecause }: LettersReport,
  atMs: number,
  command: CommandParts,
): string[] {
  if (unknownBecause !== undefined) return [`The dead letters are not known: ${unknownBecause}.`];
  const partial = isPartial ? ['Not all of their topic was read, so there may be more.'] : [];
  if (reasons.length === 0) return ['No dead letters.', ...partial];
  const rows = reasons.map(({ count, step, newestMs, reason }) => [
    whole(count),
    step?.operator ?? UNKNOWN,
    `${duration(Math.max(0, atMs - newestMs))} ago`,
    reason,
  ]);
  return [
    ...table(['SET ASIDE', 'STEP', 'NEWEST', 'REASON'], limited(rows)),
    ...partial,
    `To see them: ${commandOf(command, 'dlq list')}`,
  ];
}

function limited(rows: string[][]): string[][] {
  if (rows.length <= MOST_ROWS + 1) return rows;
  return [...rows.slice(0, MOST_ROWS), [`and ${counted(rows.length - MOST_ROWS, 'other')}`]];
}

function table(heads: readonly string[], rows: readonly string[][]): string[] {
  if (rows.length === 0) return [];
  const all = [heads, ...rows];
  const widths = heads.map((_, at) => Math.max(...all.map((row) => row[at]?.length ?? 0)));
  return all.map((row) =>
    row
      .map((cell, at) => cell.padEnd(widths[at] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}
