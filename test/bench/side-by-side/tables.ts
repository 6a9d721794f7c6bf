export const MEASURES = {
  seconds: 'Seconds',
  firstResultSeconds: 'First result, s',
  perSecond: 'Records a second',
  steadyPerSecond: 'Steady rate',
  cpuSeconds: 'CPU seconds',
  perCpuSecond: 'Records per CPU second',
  linesPerSecond: 'Lines a second',
  p50Ms: 'p50, ms',
  p99Ms: 'p99, ms',
  cpuPercent: 'CPU, % of a core',
  peakMegabytes: 'Peak MB',
  late: 'Late edits',
  edits: 'Edits',
};

const COUNTS = ['late', 'edits'];
export const rounded = (value, digits = 3) =>
  value.toLocaleString('en', { maximumSignificantDigits: digits });

const table = (head, rows) =>
  [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

/** A Markdown table of some loads' figures, with a column for each measure that they have. */
export function figuresTable(figures, loads) {
  const runs = loads.flatMap((load) =>
    Object.entries(figures[load]).map(([engine, values]) => ({ load, engine, values })),
  );
  const measures = Object.keys(MEASURES).filter((measure) => measure in runs[0].values);
  const cell = (value, measure) =>
    value === undefined ? '' : rounded(value, COUNTS.includes(measure) ? 21 : 3);
  return table(
    ['Load', 'Engine', ...measures.map((measure) => MEASURES[measure])],
    runs.map(({ load, engine, values }) => [
      ...[load, engine],
      ...measures.map((measure) => cell(values[measure], measure)),
    ]),
  );
}

export const ratiosTable = (comparisons) =>
  table(
    ['Load', 'Measure', 'Against', 'Ratio', 'Target', 'Met'],
    comparisons.map(({ load, measure, peer, ratio, target, isMet }) => [
      ...[load, MEASURES[measure], peer],
      ...[`${rounded(ratio)}×`, target, isMet ? 'Yes' : 'No'],
    ]),
  );
